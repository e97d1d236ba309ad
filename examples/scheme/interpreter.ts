import { derive, Gc, type Heap, Trace } from "derive-trace";
import { Reader } from "./reader.js";
import { itemsOf, Lambda, listOf, Name, nameOf, Native, Pair, SchemeError, Scope, show, type Value } from "./values.js";

/** Walks the program's own lists. Calls in tail position take no stack. */
@derive(Trace)
export class Interpreter {
  readonly reader: Reader;
  readonly globals: Gc<Scope>;

  constructor(readonly heap: Heap) {
    this.reader = new Reader(heap);
    this.globals = heap.alloc(new Scope(null));
  }

  run(source: string): Value {
    let result: Value;
    for (const form of this.reader.forms(source)) result = this.evaluate(form, this.globals);
    return result;
  }

  apply(procedure: Value, args: Value[]): Value {
    if (Gc.is(procedure, Native)) return procedure.value.call(args, this);
    const lambda = requireLambda(procedure);
    const scope = this.bind(lambda, args);
    return this.evaluate(this.allButLast(lambda.body, scope), scope);
  }

  private evaluate(form: Value, scope: Gc<Scope>): Value {
    for (;;) {
      if (Gc.is(form, Name)) return scope.value.holding(form.value.text).get(form.value.text);
      if (!Gc.is(form, Pair)) return form;
      this.heap.safepoint();
      const { car: head, cdr } = form.value;
      const parts = itemsOf(cdr);
      switch (Gc.is(head, Name) ? head.value.text : "") {
        case "quote":
          return parts[0];
        case "lambda":
          return this.heap.alloc(new Lambda(parts[0], parts.slice(1), scope));
        case "define":
          return this.define(parts, scope);
        case "set!":
          return this.assign(nameOf(parts[0]), parts[1], scope);
        case "if":
          form = this.evaluate(parts[0], scope) === false ? parts[2] : parts[1];
          break;
        case "begin":
          form = this.allButLast(parts, scope);
          break;
        case "let":
          scope = this.scopeOfLet(parts[0], scope);
          form = this.allButLast(parts.slice(1), scope);
          break;
        default: {
          const procedure = this.evaluate(head, scope);
          const args = parts.map((part) => this.evaluate(part, scope));
          if (Gc.is(procedure, Native)) return procedure.value.call(args, this);
          const lambda = requireLambda(procedure);
          scope = this.bind(lambda, args);
          form = this.allButLast(lambda.body, scope);
        }
      }
    }
  }

  /** Evaluates a body up to its last form, and returns that. */
  private allButLast(body: readonly Value[], scope: Gc<Scope>): Value {
    for (let index = 0; index < body.length - 1; index++) this.evaluate(body[index], scope);
    return body.at(-1);
  }

  private define([target, ...body]: Value[], scope: Gc<Scope>): undefined {
    const { variables } = scope.value;
    if (!Gc.is(target, Pair)) variables.set(nameOf(target), this.evaluate(body[0], scope));
    else variables.set(nameOf(target.value.car), this.heap.alloc(new Lambda(target.value.cdr, body, scope)));
  }

  private assign(name: string, form: Value, scope: Gc<Scope>): undefined {
    scope.value.holding(name).set(name, this.evaluate(form, scope));
  }

  private scopeOfLet(bindings: Value, outer: Gc<Scope>): Gc<Scope> {
    const inner = new Scope(outer);
    for (const [name, form] of itemsOf(bindings).map(itemsOf))
      inner.variables.set(nameOf(name), this.evaluate(form, outer));
    return this.heap.alloc(inner);
  }

  private bind({ parameters, scope }: Lambda, args: readonly Value[]): Gc<Scope> {
    const inner = new Scope(scope);
    let rest = parameters;
    let count = 0;
    for (; Gc.is(rest, Pair); rest = rest.value.cdr) inner.variables.set(nameOf(rest.value.car), args[count++]);
    if (args.length < count || (rest === null && args.length > count))
      throw new SchemeError(`Expected ${rest === null ? "" : "at least "}${count} arguments, but got ${args.length}.`);
    if (rest !== null) inner.variables.set(nameOf(rest), listOf(this.heap, args.slice(count)));
    return this.heap.alloc(inner);
  }
}

function requireLambda(procedure: Value): Lambda {
  if (!Gc.is(procedure, Lambda)) throw new SchemeError(`Not a procedure: ${show(procedure)}`);
  return procedure.value;
}
