// A shape is what a type means to the collector, as plain data. Shapes form a graph, with a cycle for each recursive
// type. Visitors, layouts, emptiness and messages read only shapes, which keeps them in agreement.

export type Shape =
  | PrimitiveShape
  | EmptyShape
  | EdgeShape
  | ArrayShape
  | TupleShape
  | SetShape
  | MapShape
  | RecordShape
  | UnionShape
  | IntersectionShape
  | InstanceShape
  | ParameterShape
  | DynamicShape
  | WeakCollectionShape
  | IgnoredShape
  | UntraceableShape;

export type Width = "i8" | "u8" | "i16" | "u16" | "i32" | "u32" | "f32";
export type Literal = string | number | boolean;

export interface PrimitiveShape {
  readonly kind: "primitive";
  readonly type: "number" | "string" | "boolean" | "bigint" | "symbol" | "null" | "undefined" | "never";
  readonly literal?: Literal;
  readonly width?: Width;
  readonly isEnumMember?: boolean;
}

/** An object that holds no `Gc`, such as a `Date`. */
export interface EmptyShape {
  readonly kind: "empty";
  readonly name: string;
  /** A `Weak`, which a packed field can hold. */
  readonly isWeak?: boolean;
}

export interface EdgeShape {
  readonly kind: "edge";
  readonly target: Shape;
}

export interface ArrayShape {
  readonly kind: "array";
  readonly element: Shape;
}

/** Of fixed or optional elements. A tuple with a rest element is read as an array. */
export interface TupleShape {
  readonly kind: "tuple";
  readonly elements: readonly Shape[];
}

export interface SetShape {
  readonly kind: "set";
  readonly element: Shape;
}

export interface MapShape {
  readonly kind: "map";
  readonly key: Shape;
  readonly value: Shape;
}

export interface Member {
  /** The property name; for a symbol or a #private name, how the source writes it. */
  readonly name: string;
  readonly keyKind: "string" | "symbol" | "private";
  readonly shape: Shape;
  /** Declared by a library, where its user can annotate nothing. */
  readonly isForeign?: boolean;
}

export type Key = Pick<Member, "name" | "keyKind">;

/** A data-only interface or object type. */
export interface RecordShape {
  readonly kind: "record";
  readonly name?: string;
  readonly members: readonly Member[];
  readonly stringIndex?: Shape;
  readonly symbolIndex?: Shape;
}

export interface UnionShape {
  readonly kind: "union";
  readonly name?: string;
  readonly arms: readonly Shape[];
}

export interface IntersectionShape {
  readonly kind: "intersection";
  readonly parts: readonly Shape[];
}

/** A class, or an ever-expanding generic type: analysed once, apart from its arguments, so that analysis ends. */
export interface InstanceShape {
  readonly kind: "instance";
  readonly definition: Definition;
  readonly args: readonly Shape[];
}

export interface Definition {
  readonly name: string;
  /**
   * - traced: has a `[trace]`, and so may a subclass with more fields
   * - empty: proved or declared to hold no `Gc` but through its arguments
   * - structural: no class; what it holds is what `contents` says
   * - plain: any other class
   */
  readonly tracing: "traced" | "empty" | "structural" | "plain";
  readonly isPacked: boolean;
  /** Whether the collector must see an instance even if it holds no `Gc`: it may be a view, or have hooks. */
  readonly mustBeSeen: boolean;
  readonly parameters: readonly Shape[];
  /** Its own fields and its bases, in terms of `parameters`. */
  readonly contents: readonly Shape[];
}

export interface ParameterShape {
  readonly kind: "parameter";
  readonly name: string;
  readonly isEmpty: boolean;
}

/** Traced by its run-time shape, and never provably empty. */
export interface DynamicShape {
  readonly kind: "dynamic";
  readonly name: string;
  /** What it is known to store, such as the elements of a packed container. */
  readonly stored: readonly Shape[];
  /** The data members of an interface with methods, which its implementation may or may not store. */
  readonly members: readonly Member[];
  readonly isView: boolean;
}

/** A native `WeakMap`, `WeakSet` or `WeakRef`, which nothing can look into. */
export interface WeakCollectionShape {
  readonly kind: "weak-collection";
  readonly name: string;
  readonly key?: Shape;
  readonly value?: Shape;
}

export interface IgnoredShape {
  readonly kind: "ignored";
  /** Present in a union, where the variant must be told from the others. */
  readonly inner?: Shape;
  /** For `@emptyTrace`: the type that was proved empty, which a subtype may yet add to. */
  readonly proved?: Shape;
  /** A function or a primitive, in which reflection could find nothing. */
  readonly isOpaque?: boolean;
}

export interface UntraceableShape {
  readonly kind: "untraceable";
  readonly reason: "function" | "promise" | "iterator" | "stack" | "native" | "root" | "too-deep";
  readonly name: string;
  /** What a promise gives. If that is empty, so is the promise. */
  readonly value?: Shape;
}

/**
 * What a place of some type may hold beyond what the type says: an object that has a visitor or hooks, or any object
 * with more members.
 */
export type Opening = "instance" | "members";

const flattened = new WeakMap<UnionShape, readonly Shape[]>();

/** The alternatives of a shape, with nested unions flattened. */
export function alternativesOf(shape: Shape): readonly Shape[] {
  if (shape.kind !== "union") return [shape];
  let alternatives = flattened.get(shape);
  if (alternatives === undefined)
    flattened.set(shape, (alternatives = [...new Set(shape.arms.flatMap(alternativesOf))]));
  return alternatives;
}

export function isNullish(shape: Shape): boolean {
  return shape.kind === "primitive" && (shape.type === "null" || shape.type === "undefined" || shape.type === "never");
}

export function dynamicShape(name: string, details: Partial<DynamicShape> = {}): DynamicShape {
  return { kind: "dynamic", name, stored: [], members: [], isView: false, ...details };
}
