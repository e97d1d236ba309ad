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

export function defineNatives(interpreter: Interpreter, print: (text: string) => void): void {
  const { heap, globals, reader } = interpreter;
  const define = (name: string, call: (args: Value[]) => Value): void =>
    void globals.value.variables.set(name, heap.alloc(new Native(name, call)));

  define("+", (args) => args.reduce((sum: number, each) => sum + numberOf(each), 0));
  define("*", (args) => args.reduce((product: number, each) => product * numberOf(each), 1));
  define("-", ([a, b]) => (b === undefined ? -numberOf(a) : numberOf(a) - numberOf(b)));
  define("remainder", ([a, b]) => numberOf(a) % numberOf(b));
  define("=", ([a, b]) => numberOf(a) === numberOf(b));
  define("<", ([a, b]) => numberOf(a) < numberOf(b));
  define("not", ([a]) => a === false);
  define("eq?", ([a, b]) => (typeof a === "object" && typeof b === "object" ? Gc.same(a, b) : a === b));

  define("cons", ([car, cdr]) => heap.alloc(new Pair(car, cdr)));
  define("car", ([pair]) => pairOf(pair).car);
  define("cdr", ([pair]) => pairOf(pair).cdr);
  define("set-car!", ([pair, car]) => void (pairOf(pair).car = car));
  define("set-cdr!", ([pair, cdr]) => void (pairOf(pair).cdr = cdr));
  define("list", (args) => listOf(heap, args));
  define("null?", ([a]) => a === null);
  define("pair?", ([a]) => Gc.is(a, Pair));
  define("symbol?", ([a]) => Gc.is(a, Name));
  define("apply", ([procedure, args]) => interpreter.apply(procedure, itemsOf(args)));
  define("map", ([procedure, list]) =>
    listOf(
      heap,
      itemsOf(list).map((item) => interpreter.apply(procedure, [item])),
    ),
  );

  define("string-append", (args) => heap.alloc(new Text(args.map(show).join(""))));
  define("string->symbol", ([text]) => reader.intern(show(text)));
  define("display", (args) => void print(args.map(show).join(" ")));

  define("raise", ([raised]) => {
    throw new SchemeError(`Uncaught: ${show(raised)}`, raised);
  });
  define("try", ([body, handler]) => {
    try {
      return interpreter.apply(body, []);
    } catch (error) {
      if (!(error instanceof SchemeError)) throw error;
      return interpreter.apply(handler, [
        error.raised === undefined ? heap.alloc(new Text(error.message)) : error.raised,
      ]);
    }
  });

  define("make-weak-table", () => heap.alloc(new WeakTable(heap.allocWeakMap())));
  define("weak-table-set!", ([table, key, entry]) => void tableOf(table).entries.value.set(keyOf(key), entry));
  define("weak-table-ref", ([table, key]) => tableOf(table).entries.value.get(keyOf(key)) ?? false);
  define("weak-table-count", ([table]) => tableOf(table).entries.value.size);
  define("gc", () => heap.collect().liveObjects);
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
