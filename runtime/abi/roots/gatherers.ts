import { trace, type Traceable, type Visitor } from "../../api/visitor.js";
import { setHolding } from "../../references/holdings.js";
import { isObject } from "../../references/references.js";
import { type Callback, Loan } from "./callbacks.js";

// For the methods of arrays that keep values out of sight while they call back.

/** Stands in for an array whose `map` is about to be called, and holds the results. */
export function mapping(array: unknown): unknown {
  return isObject(array) ? new Mapper(array as unknown[]) : array;
}

/** A wrapper round the callback would put one more frame into each level of an interpreter's recursion. */
class Mapper implements Traceable {
  // A field that is not `declare`d would be defined by one more function, which V8 would have to inline.
  declare private readonly array: unknown[];
  declare private results: unknown;

  constructor(array: unknown[]) {
    this.array = array;
    this.results = undefined;
  }

  map(callback: Callback, self: unknown): unknown[] {
    const { array } = this;
    if (
      array.map !== BUILT_IN_MAP ||
      array.constructor !== Array ||
      typeof callback !== "function" ||
      self !== undefined
    )
      return this.mapByArray(callback, self);
    const results = (this.results = new Array<unknown>(array.length));
    for (let index = 0; index < results.length; index++)
      if (index in array) results[index] = callback(array[index], index, array);
    return results;
  }

  [trace](visitor: Visitor): void {
    visitor.visit(this.array);
    visitor.visit(this.results);
  }

  private mapByArray(callback: Callback, self: unknown): unknown[] {
    return this.array.map((this.results = gathering(callback)) as Callback, self);
  }
}

/** Stands in for an array that is about to be sorted. The host sorts a copy, so the comparison may empty the original. */
export function sorting(array: unknown): unknown {
  return Array.isArray(array) ? new Sorter(array) : array;
}

type Comparison = (a: unknown, b: unknown) => number;

class Sorter implements Traceable {
  private elements: unknown[] | undefined;

  constructor(private readonly array: unknown[]) {}

  sort(compare: Comparison): unknown {
    return this.copied().sort(compare);
  }

  toSorted(compare: Comparison): unknown {
    return (this.copied() as unknown as Sorter).toSorted(compare);
  }

  [trace](visitor: Visitor): void {
    visitor.visit(this.array);
    visitor.visit(this.elements);
  }

  private copied(): unknown[] {
    this.elements = Object.values(this.array);
    return this.array;
  }
}

const BUILT_IN_MAP = Array.prototype.map;

/** Wraps the callback of `flatMap` and its like, and holds what that returns. */
export function gathering(callback: unknown): unknown {
  if (typeof callback !== "function") return callback;
  const loan = new Loan(callback);
  return setHolding(function (this: unknown, ...args: unknown[]): unknown {
    return loan.keep(Reflect.apply(callback, this, args));
  }, loan);
}

/** The same for `groupBy`, which keeps each element too: the callback may take it out of its collection. */
export function grouping(callback: unknown): unknown {
  if (typeof callback !== "function") return callback;
  const loan = new Loan(callback);
  return setHolding(
    (element: unknown, index: number): unknown => loan.keep((callback as Callback)(loan.keep(element), index)),
    loan,
  );
}

/** Wraps the callback of `filter` and its like, and holds what that accepts: the callback may take it out of the array. */
export function selecting(callback: unknown): unknown {
  if (typeof callback !== "function") return callback;
  const loan = new Loan(callback);
  return setHolding(function (this: unknown, ...args: unknown[]): unknown {
    loan.results.push(args[0]);
    const isAccepted: unknown = Reflect.apply(callback, this, args);
    if (!isAccepted) loan.results.pop();
    return isAccepted;
  }, loan);
}
