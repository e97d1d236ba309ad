// Every Lox object lives in the heap. The small and numerous kinds are packed, and the others are ordinary.
import { derive, EmptyTrace, Gc, type GcMap, type i32, Packed, Trace, type Weak } from "derive-trace";

export type LoxObject = LoxString | Closure | Native | LoxClass | Instance | BoundMethod | WeakReference;
export type Value = null | boolean | number | Gc<LoxObject>;

/** Variables and properties are known by number. */
export type Name = i32;

@derive(EmptyTrace, Packed)
export class LoxString {
  constructor(readonly text: string) {}
}

/** Where a closure finds one variable of the function around it. */
export interface Capture {
  readonly isLocal: boolean;
  readonly index: number;
}

@derive(Trace)
export class LoxFunction {
  arity = 0;
  readonly code: number[] = [];
  /** One for each instruction. */
  readonly lines: number[] = [];
  readonly constants: Value[] = [];
  readonly inner: Gc<LoxFunction>[] = [];
  readonly captures: Capture[] = [];

  /** The top level has no name. */
  constructor(readonly name: string | undefined) {}
}

@derive(Trace, Packed)
export class Upvalue {
  /** The variable, once it has left the stack. */
  closed: Value = null;
  isOpen = true;

  constructor(readonly slot: i32) {}
}

@derive(Trace)
export class Closure {
  constructor(
    readonly code: Gc<LoxFunction>,
    readonly upvalues: readonly Gc<Upvalue>[],
  ) {}
}

@derive(Trace)
export class Native {
  constructor(
    readonly arity: number,
    readonly call: (args: readonly Value[]) => Value,
  ) {}
}

@derive(Trace)
export class LoxClass {
  readonly methods = new Map<Name, Gc<Closure>>();

  constructor(readonly name: string) {}
}

@derive(Trace, Packed)
export class Instance {
  fields: GcMap<Name, Value> | null = null;

  constructor(readonly type: Gc<LoxClass>) {}
}

@derive(Trace, Packed)
export class BoundMethod {
  constructor(
    readonly receiver: Value,
    readonly method: Gc<Closure>,
  ) {}
}

@derive(EmptyTrace, Packed)
export class WeakReference {
  constructor(readonly target: Weak<LoxObject>) {}
}

export class RuntimeError extends Error {}

export function isTruthy(value: Value): boolean {
  return value !== null && value !== false;
}

export function areEqual(a: Value, b: Value): boolean {
  if (typeof a !== "object" || typeof b !== "object") return a === b;
  return Gc.same(a, b) || (Gc.is(a, LoxString) && Gc.is(b, LoxString) && a.value.text === b.value.text);
}

export function show(value: Value): string {
  if (value === null) return "nil";
  if (typeof value !== "object") return Object.is(value, -0) ? "-0" : String(value);
  const object = value.value;
  if (object instanceof LoxString) return object.text;
  if (object instanceof Closure) return `<fn ${object.code.value.name}>`;
  if (object instanceof BoundMethod) return show(object.method);
  if (object instanceof Instance) return `${object.type.value.name} instance`;
  if (object instanceof LoxClass) return object.name;
  return object instanceof Native ? "<native fn>" : "<weak ref>";
}
