import {
  arrayOf,
  decimalOf,
  TEXT,
  type Dialect,
  type ScalarKind,
  type SqlType,
} from '../column.js';
import { unquoteMysql } from '../quote.js';

type Names = { readonly [Kind in ScalarKind]?: string };

const COMMON: Names = {
  boolean: 'boolean,bool',
  int: 'tinyint,smallint,mediumint,int,integer,int2,int4,smallserial,serial2,serial4,year',
  long: 'bigint,int8,bigserial,serial8,oid',
  float: 'float4',
  double: 'double,double precision,float8',
  numeric: 'numeric,decimal,dec',
  bits: 'bit,varbit,bit varying',
  text: 'text,tinytext,mediumtext,longtext,char,character,bpchar,varchar,character varying',
  bytes: 'bytea,binary,varbinary,blob,tinyblob,mediumblob,longblob',
  uuid: 'uuid',
  json: 'json,jsonb',
  date: 'date',
  time: 'time,time without time zone',
  'local-timestamp': 'datetime,timestamp without time zone',
  timestamp: 'timestamptz,timestamp with time zone',
  interval: 'interval',
};

const KINDS: Record<Dialect, ReadonlyMap<string, ScalarKind>> = {
  postgresql: byName({
    int: 'serial',
    float: 'real',
    double: 'float',
    'local-timestamp': 'timestamp',
  }),
  mysql: byName({
    float: 'float',
    double: 'real',
    timestamp: 'timestamp',
    // These have no text that keeps all of the value.
    bytes:
      'geometry,point,linestring,polygon,multipoint,multilinestring,multipolygon,geometrycollection,geomcollection,vector',
  }),
};

const UNSIGNED_BIGINT = decimalOf(20, 0);
const MOST_FLOAT_BITS = 24;

/** The type that a name such as `int2`, `_text` or `numeric(20, 15)` stands for, if it is known. */
export function knownSqlType(text: string, dialect: Dialect): SqlType | undefined {
  const [, list, labels] = /^\s*(enum|set)\s*\((.*)\)\s*$/is.exec(text) ?? [];
  if (list) {
    const quoted = labels.match(/'(?:[^'\\]|''|\\.)*'/gs) ?? [];
    const items: SqlType = { kind: 'enum', labels: quoted.map(unquoteMysql) };
    return list.toLowerCase() === 'set' ? { kind: 'set', items } : items;
  }
  const name = text.trim().toLowerCase();
  const [, item, brackets] = /^(.*?)\s*((?:\[\d*\])+|\barray)$/s.exec(name) ?? [];
  if (!item && !name.startsWith('_')) return scalarType(name, dialect);
  const itemName = item || name.slice(1);
  const dimensions = brackets?.match(/\[/g)?.length ?? 1;
  return arrayOf(sqlTypeOf(itemName, dialect), dimensions, itemName === 'box' ? ';' : ',');
}

/** Like `knownSqlType`, but any other type is text. */
export function sqlTypeOf(text: string, dialect: Dialect): SqlType {
  return knownSqlType(text, dialect) ?? TEXT;
}

/** A name that `knownSqlType` reads as this type, or else as text. */
export function typeName(type: SqlType): string {
  if (type.kind === 'decimal') return `numeric(${type.precision},${type.scale})`;
  if (type.kind === 'int') return 'int4';
  return COMMON[type.kind as ScalarKind]?.split(',')[0] ?? 'text';
}

function scalarType(text: string, dialect: Dialect): SqlType | undefined {
  const [size, scale = 0] = /\((.*)\)/.exec(text)?.[1].split(',').map(Number) ?? [];
  const isUnsigned = /\b(?:unsigned|zerofill)\b/.test(text);
  const name = text
    .replace(/\(.*\)|\/\*.*\*\/|\b(?:unsigned|signed|zerofill)\b|(?<=^interval) .*/g, ' ')
    .replace(/\s+/g, ' ')
    .trim();
  if (dialect === 'mysql' && name === 'serial') return UNSIGNED_BIGINT;
  const kind = KINDS[dialect].get(name);
  if (kind === 'numeric' && size !== undefined) return decimalOf(size, scale);
  if (kind === 'long' && isUnsigned) return UNSIGNED_BIGINT;
  if (['int', 'integer', 'int4'].includes(name) && isUnsigned) return { kind: 'long' };
  if (['tinyint', 'bit'].includes(name) && size === 1 && !isUnsigned) return { kind: 'boolean' };
  if (name === 'float' && size !== undefined && !text.includes(',')) {
    return { kind: size > MOST_FLOAT_BITS ? 'double' : 'float' };
  }
  return kind && { kind };
}

function byName(own: Names): Map<string, ScalarKind> {
  return new Map(
    [...Object.entries(COMMON), ...Object.entries(own)].flatMap(([kind, names]) =>
      names.split(',').map((name) => [name, kind as ScalarKind] as const),
    ),
  );
}
