// Lets @platformatic/kafka run on Node 20, and against the mock cluster.

Promise.withResolvers ??= () => {
  const parts = {};
  parts.promise = new Promise((resolve, reject) => Object.assign(parts, { resolve, reject }));
  return parts;
};

const { Consumer } = await import('@platformatic/kafka');
const { consume } = Consumer.prototype;

// The mock's replies to later versions of ListOffsets are malformed.
Consumer.prototype.consume = async function (options) {
  const apis = Object.getOwnPropertySymbols(this).find(({ description }) =>
    /\.apis$/.test(description),
  );
  this[apis] = (await this.listApis()).map((api) =>
    api.name === 'ListOffsets' ? { ...api, maxVersion: 3 } : api,
  );
  return consume.call(this, options);
};
