// Version 2. docs/snapshot-format.md is the definition, and nothing here changes.

/** The first byte of a value. */
export const enum Tag {
  Undefined,
  Null,
  False,
  True,
  Integer,
  NegativeInteger,
  Double,
  Latin1,
  Utf16,
  /** One of the long strings that have come before. */
  OldString,
  BigInt,
  /** An object or a view, at its first mention and at a later one. */
  New,
  Old,
  /** The same for a `Gc`. */
  NewRef,
  OldRef,
  Weak,
  /** Among the elements of an array. */
  Holes,
  /** A value that is only mentioned, before the value proper. */
  Before,
}

/** Strings of more code units are written once, except in packed objects, each of which has a copy. */
export const LONGEST_REPEATED_STRING = 32;
/** How deep the values that an object is made from can nest, as a buffer in a view in a box. */
export const DEEPEST_NESTING = 64;

export const enum KeyFlag {
  Hidden = 1,
  ReadOnly = 2,
  Fixed = 4,
  /** The name is that of a symbol among the externals. */
  Symbol = 8,
  /** Its value is stored as undefined. */
  Ignored = 16,
}

export type SavedKey = readonly [name: string, flags: number];
/** The type is a packed slot, or the kinds of value that an ordinary field is declared to take. */
export type SavedField = readonly [name: string, type: string];
export const IGNORED_TYPE = "ignored";

export type Integrity = "closed" | "sealed" | "frozen";

/** What ordinary objects that are built alike have in common. */
export interface ObjectShape {
  readonly kind: "object";
  /** The name of the built-in class at the foot of its prototypes; or "null", or "record" for one whose prototype is data. */
  readonly base: string;
  readonly class?: string;
  /** What that class declares, if the plugin has said. */
  readonly fields?: readonly SavedField[];
  readonly keys: readonly SavedKey[];
  /** The names of its #private fields and auto-accessors. */
  readonly hidden: readonly string[];
  readonly integrity?: Integrity;
}

/** A box is a `Gc` of a primitive, or a further `Gc` of an object that has one. */
export type OtherShape = { readonly kind: "external"; readonly name: string } | { readonly kind: "heap" | "box" };
