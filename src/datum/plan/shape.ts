import type { BinaryDecoder } from '../../binary/decoder.js';
import type { BinaryEncoder } from '../../binary/encoder.js';
import type { LogicalTypeDefinition } from '../../logical/custom.js';
import type { Schema } from '../../schema/model.js';
import type { AnyClass } from '../../support/objects.js';

/** A schema, and how its values differ from plain ones. */
export interface Model {
  readonly schema: Schema;
  readonly shape: Shape;
}

/** What a class or builder says about one type's values. It mirrors the schema; `{}` says nothing. */
export interface Shape {
  /** A representation: `number`, `bigint`, `Set`, `Map`, or one of a logical type, which may be `usual`. */
  readonly as?: string | undefined;
  /** The logical type is ignored. */
  readonly raw?: boolean;
  readonly logical?: LogicalTypeDefinition | undefined;
  /** The user's own values, converted to those that `stored` describes. Nothing else is then set. */
  readonly converted?: {
    readonly name: string;
    readonly converter: {
      is?(value: unknown): boolean;
      encode(value: unknown): unknown;
      decode(stored: unknown): unknown;
    };
    readonly stored: Shape;
  };
  /** An array's items, or a map's values. */
  readonly inner?: Shape;
  readonly branches?: readonly Shape[];
  /** A union that a property's type describes, so no option may wrap it. */
  readonly bare?: boolean;
  /** The value of each symbol of an enum. */
  readonly symbolValues?: readonly unknown[];
  readonly class?: ClassShape;
  /** The fields of a record whose values are plain objects. */
  readonly fields?: readonly FieldShape[];
}

/** A class whose instances are a record's values. */
export interface ClassShape {
  readonly type: AnyClass;
  readonly creation: Creation;
  /** One for each field of the record, in its order. */
  readonly fields: readonly FieldShape[];
  /** The properties that hold those fields. An embedded class is one property with several. */
  readonly properties: readonly Property[];
  readonly custom: CustomCoding | undefined;
  /** Makes an instance as decoding does, if the class can make one with no values. */
  readonly fresh?: (() => object) | undefined;
  /**
   * Why an object cannot be written as this class, if it cannot. Writers ask about objects of other
   * classes, and about every object if there are no properties.
   */
  lossReason(value: object): string | undefined;
}

/** How a decoded record comes to be. All but `fromValues` are then assigned its fields. */
export type Creation =
  | { readonly by: 'constructor' }
  | { readonly by: 'prototype' }
  | { readonly by: 'factory'; readonly create: () => object }
  | { readonly by: 'fromValues'; readonly create: (values: object) => object };

/** A class's own way of reading and writing its record. */
export interface CustomCoding {
  readonly read: (decoder: BinaryDecoder) => object;
  readonly write: (value: object, encoder: BinaryEncoder) => void;
}

export interface Property {
  readonly property: string;
  /** Used in place of `record[property]`. */
  readonly access?: Access | undefined;
  /** It is written, and never assigned. */
  readonly computed?: boolean;
  readonly embedded?: Pick<ClassShape, 'type' | 'properties' | 'fresh'>;
}

export interface FieldShape extends Property {
  readonly shape: Shape;
  /** Null is read as undefined. */
  readonly optional?: boolean;
}

export interface Access {
  readonly get: (record: object) => unknown;
  readonly set: (record: object, value: unknown) => void;
}
