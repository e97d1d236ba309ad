import { derive, Gc, type GcWeakMap, type Heap, Trace } from "derive-trace";
import type { Interpreter } from "./interpreter.js";

/** `null` is the empty list, and `undefined` what a form gives when it has nothing to give. */
export type Value = number | boolean | null | undefined | Gc<SchemeObject>;
export type SchemeObject = Pair | Name | Text | Lambda | Native | WeakTable;

@derive(Trace)
export class Pair {
  constructor(
    public car: Value,
    public cdr: Value,
  ) {}
}

/** A symbol. There is one for each spelling. */
@derive(Trace)
export class Name {
  constructor(readonly text: string) {}
}

@derive(Trace)
export class Text {
  constructor(readonly text: string) {}
}

@derive(Trace)
export class Lambda {
  constructor(
    readonly parameters: Value,
    readonly body: Value[],
    readonly scope: Gc<Scope>,
  ) {}
}

@derive(Trace)
export class Native {
  constructor(
    readonly name: string,
    readonly call: (args: Value[], interpreter: Interpreter) => Value,
  ) {}
}

@derive(Trace)
export class WeakTable {
  constructor(readonly entries: GcWeakMap<Gc<SchemeObject>, Value>) {}
}

@derive(Trace)
export class Scope {
  readonly variables = new Map<string, Value>();

  constructor(readonly parent: Gc<Scope> | null) {}

  /** The variables of the innermost scope that has `name`. */
  holding(name: string): Map<string, Value> {
    let { variables, parent } = this;
    while (!variables.has(name)) {
      if (parent === null) throw new SchemeError(`Unbound variable: ${name}`);
      ({ variables, parent } = parent.value);
    }
    return variables;
  }
}

/** What `raise` throws, or what the interpreter does when a program is wrong. */
export class SchemeError extends Error {
  constructor(
    message: string,
    readonly raised?: Value,
  ) {
    super(message);
  }
}

export function listOf(heap: Heap, items: readonly Value[], tail: Value = null): Value {
  return items.reduceRight((rest, item) => heap.alloc(new Pair(item, rest)), tail);
}

export function itemsOf(list: Value): Value[] {
  const items: Value[] = [];
  let rest = list;
  for (; Gc.is(rest, Pair); rest = rest.value.cdr) items.push(rest.value.car);
  if (rest !== null) throw new SchemeError(`Not a list: ${show(list)}`);
  return items;
}

export function nameOf(name: Value): string {
  if (!Gc.is(name, Name)) throw new SchemeError(`Not a symbol: ${show(name)}`);
  return name.value.text;
}

export function show(shown: Value): string {
  if (typeof shown === "boolean") return shown ? "#t" : "#f";
  if (shown === null || shown === undefined) return shown === null ? "()" : "#<void>";
  if (typeof shown === "number") return String(shown);
  const object = shown.value;
  if (object instanceof Name || object instanceof Text) return object.text;
  if (!(object instanceof Pair)) return object instanceof WeakTable ? "#<weak-table>" : "#<procedure>";
  const parts: string[] = [];
  let rest: Value = shown;
  for (; Gc.is(rest, Pair); rest = rest.value.cdr) parts.push(show(rest.value.car));
  return `(${[...parts, ...(rest === null ? [] : [".", show(rest)])].join(" ")})`;
}
