import { transformSync } from 'esbuild';
import { expect, it, vi } from 'vitest';
import { Avro, Field, Record, Reflector } from 'avroclass';

@Record()
class Login {
  @Field('string') userName = '\ud800';
}

it('binds a reflector and options to every call, under those of the call', () => {
  const reflector = new Reflector({ fieldNames: 'snake_case' });
  const avro = Avro.with({ reflector }).with({ invalidText: 'replace', longs: 'bigint' });
  expect(avro.schemaOf(Login).fields[0].name).toBe('user_name');
  expect([...avro.encode(new Login())]).toEqual([6, 0xef, 0xbf, 0xbd]);
  expect(() => Avro.encode(new Login())).toThrow('surrogate');
  expect(avro.decode('long', Uint8Array.of(2))).toBe(1n);
  expect(avro.decode('long', Uint8Array.of(2), { longs: 'number' })).toBe(1);
  expect(avro.codec(Login).schema).toBe(avro.parse(Login));
  expect(avro.checkCompatibility(Login, [Avro.schemaOf(Login)]).compatible).toBe(false);
  expect(() => Avro.with({ reflecter: reflector } as never)).toThrow('unknown option "reflecter"');
});

it('warns once of a record that takes its name from a minified class', () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => undefined);
  const source = 'function make() { class Order { id = 0 } return [Order, Order] }';
  const minified = () => (0, eval)(transformSync(source, { minify: true }).code + ';make()')[0];
  const type = Avro.define(minified(), { fields: { id: 'int' } });
  Avro.schemaOf(type);
  new Reflector().schemaOf(type);
  Avro.schemaOf(Avro.define(minified(), { name: 'Order', fields: { id: 'int' } }));
  Avro.schemaOf(Avro.define(class Tx {}, { fields: { id: 'int' } }));
  expect(warn.mock.calls).toEqual([[expect.stringMatching(/the class \w looks minified/)]]);
  warn.mockRestore();
});
