// node measure.mjs FOLDER depth | time [MAX_BYTES]: runs the interpreter that has been compiled into FOLDER.
import { createRequire } from "node:module";
import { join } from "node:path";
import { Heap } from "derive-trace";
import { finish, timed } from "../contender.mjs";

interface Interpreter {
  run(source: string): unknown;
}

const DEPTH = "(define depth 0) (define (down) (set! depth (+ depth 1)) (+ 1 (down))) (down)";
const WORK = `
  (define (fib n) (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2)))))
  (define (range n all) (if (= n 0) all (range (- n 1) (cons n all))))
  (define (total all sum) (if (null? all) sum (total (cdr all) (+ sum (car all)))))
  (define kept (range 100000 '()))
  (define (rounds n sum) (if (= n 0) sum (rounds (- n 1) (+ sum (total (map (lambda (x) (* x n)) kept) 0)))))
  (+ (fib 25) (rounds 3 0))`;
const MAX_BYTES = 256 << 20;

const [folder, what, maxBytes = MAX_BYTES] = process.argv.slice(2);
const load = createRequire(import.meta.url);
const { Interpreter } = load(join(folder, "interpreter.js")) as { Interpreter: new (heap: Heap) => Interpreter };
const { defineNatives } = load(join(folder, "natives.js")) as { defineNatives: (interpreter: Interpreter) => void };
const heap = new Heap({ maxBytes: Number(maxBytes) });
const interpreter = new Interpreter(heap);
// This file has no inserted roots, and uses the interpreter again after it has run.
heap.root(heap.alloc(interpreter));
defineNatives(interpreter);

if (what === "time") {
  const [answer, seconds] = timed(() => interpreter.run(WORK));
  finish(answer, { seconds });
} else {
  try {
    interpreter.run(DEPTH);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
  console.log(interpreter.run("depth"));
}
