// The build gives this to the bzip2 library, which expects Node's global.
export { Buffer } from 'buffer/index.js';
