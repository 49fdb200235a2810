import { typesWithin } from '../../schema/compare.js';
import type { RecordSchema, Schema } from '../../schema/model.js';

/** A fixed counts as one more value for each of these. */
const BYTES_PER_VALUE = 16;

/** How many values the smallest value of each type holds. Infinity means that the type has none. */
export class Weights {
  private readonly records = new Map<RecordSchema, number>();

  constructor(root: Schema) {
    const records = [...new Set(typesWithin(root))].filter((type) => type.type === 'record');
    // Weights only fall, so this settles. Turning round serves long chains in either direction.
    for (let hasChanged = true; hasChanged;) {
      hasChanged = false;
      for (const record of records.reverse()) {
        const sum = record.fields.reduce((total, { type }) => total + this.of(type), 1);
        // A huge value must not be mistaken for none.
        const weight = sum === Infinity ? sum : Math.min(sum, Number.MAX_SAFE_INTEGER);
        hasChanged ||= weight < this.of(record);
        this.records.set(record, weight);
      }
    }
  }

  of(schema: Schema): number {
    switch (schema.type) {
      case 'record':
        return this.records.get(schema) ?? Infinity;
      case 'union':
        return schema.branches.reduce((least, one) => Math.min(least, this.of(one)), Infinity);
      case 'enum':
        return schema.symbols.length > 0 ? 1 : Infinity;
      case 'fixed':
        return 1 + Math.floor(schema.size / BYTES_PER_VALUE);
      default:
        return 1;
    }
  }

  /** Why a type has no values, and the fields that lead there. */
  explainNone(root: Schema): { reason: string; parts: string[] } {
    const parts: string[] = [];
    const seen = new Set<Schema>();
    let schema = root;
    for (;;) {
      if (schema.type === 'union' && schema.branches.length > 0) schema = schema.branches[0];
      if (schema.type !== 'record') {
        return { reason: `an empty ${schema.type} has no values; add one to it`, parts };
      }
      if (seen.has(schema)) {
        const reason = `every ${schema.name} must contain another, so none is finite; let the field be null`;
        return { reason, parts };
      }
      seen.add(schema);
      const field = schema.fields.find(({ type }) => this.of(type) === Infinity)!;
      parts.push(`.${field.name}`);
      schema = field.type;
    }
  }
}
