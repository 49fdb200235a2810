/**
 * An option as advice names it: `{ dateOrder: 'dmy' or 'mdy' }`. The command turns that form into
 * its flag.
 */
export function option(name: string, ...values: (string | number | boolean)[]): string {
  const spelt = values.map((value) =>
    typeof value === 'string' ? `'${value.replace('\\', '\\\\').replace('\t', '\\t')}'` : value,
  );
  return `{ ${name}: ${spelt.join(' or ')} }`;
}
