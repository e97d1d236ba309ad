import { Gc } from "derive-trace";
import type { Interpreter } from "./interpreter.js";
import {
  itemsOf,
  listOf,
  Name,
  Native,
  Pair,
  SchemeError,
  type SchemeObject,
  show,
  Text,
  type Value,
  WeakTable,
} from "./values.js";

export type Natives = Readonly<Record<string, Native["call"]>>;

export function defineNatives({ heap, globals }: Interpreter, natives: Natives = nativesFor(console.log)): void {
  for (const [name, call] of Object.entries(natives))
    globals.value.variables.set(name, heap.alloc(new Native(name, call)));
}

/** They are given their interpreter at each call, so that the same ones serve an interpreter that has been restored. */
export function nativesFor(print: (text: string) => void): Natives {
  return {
    "+": (args) => args.reduce((sum: number, each) => sum + numberOf(each), 0),
    "*": (args) => args.reduce((product: number, each) => product * numberOf(each), 1),
    "-": ([a, b]) => (b === undefined ? -numberOf(a) : numberOf(a) - numberOf(b)),
    remainder: ([a, b]) => numberOf(a) % numberOf(b),
    "=": ([a, b]) => numberOf(a) === numberOf(b),
    "<": ([a, b]) => numberOf(a) < numberOf(b),
    not: ([a]) => a === false,
    "eq?": ([a, b]) => (typeof a === "object" && typeof b === "object" ? Gc.same(a, b) : a === b),

    cons: ([car, cdr], { heap }) => heap.alloc(new Pair(car, cdr)),
    car: ([pair]) => pairOf(pair).car,
    cdr: ([pair]) => pairOf(pair).cdr,
    "set-car!": ([pair, car]) => void (pairOf(pair).car = car),
    "set-cdr!": ([pair, cdr]) => void (pairOf(pair).cdr = cdr),
    list: (args, { heap }) => listOf(heap, args),
    "null?": ([a]) => a === null,
    "pair?": ([a]) => Gc.is(a, Pair),
    "symbol?": ([a]) => Gc.is(a, Name),
    apply: ([procedure, args], interpreter) => interpreter.apply(procedure, itemsOf(args)),
    map: ([procedure, list], interpreter) =>
      listOf(
        interpreter.heap,
        itemsOf(list).map((item) => interpreter.apply(procedure, [item])),
      ),

    "string-append": (args, { heap }) => heap.alloc(new Text(args.map(show).join(""))),
    "string->symbol": ([text], { reader }) => reader.intern(show(text)),
    display: (args) => void print(args.map(show).join(" ")),

    raise: ([raised]) => {
      throw new SchemeError(`Uncaught: ${show(raised)}`, raised);
    },
    try: ([body, handler], interpreter) => {
      const { heap } = interpreter;
      try {
        return interpreter.apply(body, []);
      } catch (error) {
        if (!(error instanceof SchemeError)) throw error;
        return interpreter.apply(handler, [
          error.raised === undefined ? heap.alloc(new Text(error.message)) : error.raised,
        ]);
      }
    },

    "make-weak-table": (_, { heap }) => heap.alloc(new WeakTable(heap.allocWeakMap())),
    "weak-table-set!": ([table, key, entry]) => void tableOf(table).entries.value.set(keyOf(key), entry),
    "weak-table-ref": ([table, key]) => tableOf(table).entries.value.get(keyOf(key)) ?? false,
    "weak-table-count": ([table]) => tableOf(table).entries.value.size,
    gc: (_, { heap }) => heap.collect().liveObjects,
  };
}

function numberOf(given: Value): number {
  if (typeof given !== "number") throw new SchemeError(`Not a number: ${show(given)}`);
  return given;
}

function pairOf(given: Value): Pair {
  if (!Gc.is(given, Pair)) throw new SchemeError(`Not a pair: ${show(given)}`);
  return given.value;
}

function tableOf(given: Value): WeakTable {
  if (!Gc.is(given, WeakTable)) throw new SchemeError(`Not a weak table: ${show(given)}`);
  return given.value;
}

function keyOf(given: Value): Gc<SchemeObject> {
  if (typeof given !== "object" || given === null) throw new SchemeError(`Not an object: ${show(given)}`);
  return given;
}
