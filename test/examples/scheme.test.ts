import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readTree, ROOT } from "../support/compile.js";
import { node, project } from "../support/shell.js";

const scheme = (...args) => node(ROOT, "build/examples/scheme/main.js", ...args);
const run = (source, ...flags) => scheme(...flags, join(project({ "script.scm": source }), "script.scm"));

test.each(["language", "lifetimes"])("%s.scm prints what it says, with and without --stress", (name) => {
  const script = join(ROOT, `examples/scheme/scripts/${name}.scm`);
  const output = [...readFileSync(script, "utf8").matchAll(/; expect: (.*\n)/g)].map(([, line]) => line).join("");
  for (const flags of [[], ["--stress"]]) expect(scheme(...flags, script)).toMatchObject({ status: 0, output });
});

test("a program that keeps all it makes is stopped at --max-bytes, and one that drops it is not", () => {
  const loop = (kept) =>
    `(define (loop n all) (if (= n 0) 'done (loop (- n 1) (cons n ${kept})))) (display (loop 20000 '()))`;
  expect(run(loop("all"), "--max-bytes", "300000")).toMatchObject({ status: 70, stderr: "Out of memory.\n" });
  expect(run(loop("'()"), "--max-bytes", "300000")).toMatchObject({ status: 0, output: "done\n" });
});

test.each([
  ["(define (down) (+ 1 (down))) (down)", "Stack overflow."],
  ["(display nothing)", "Unbound variable: nothing"],
  ["((lambda (a) a))", "Expected 1 arguments, but got 0."],
  ["(raise '(1 2))", "Uncaught: (1 2)"],
  ["(display (1 2)", "The program ends in the middle of a form."],
  ['(display "open)', "A string is not closed."],
])("%s fails with a message", (source, message) => {
  expect(run(source)).toMatchObject({ status: 70, stderr: `${message}\n` });
});

test("the interpreter has no root, keep argument, cast or ignored field", () => {
  const source = Object.values(readTree(join(ROOT, "examples/scheme"), /\.ts$/)).join("");
  expect(source).toContain("safepoint()");
  expect(source).not.toMatch(/\.root\(|(safepoint|collect)\([^)]|\bas [A-Z]|[iI]gnore/);
});

test("a run is saved by one process, and resumed by another", () => {
  const first = `(define (counter n) (lambda () (set! n (+ n 1)) n))
    (define next (counter 10)) (next)
    (define ring (list 'a "text")) (set-cdr! (cdr ring) ring)
    (define table (make-weak-table)) (weak-table-set! table ring 1) (weak-table-set! table (list 1) 2)
    (define add +)`;
  const second = `(display (next) (eq? (car ring) 'a) (eq? ring (cdr (cdr ring))) (weak-table-ref table ring) (weak-table-count table) (add 1 2))`;
  const folder = project({ "first.scm": first, "second.scm": second });
  const scheme = (...args) => node(folder, join(ROOT, "build/examples/scheme/main.js"), "--stress", ...args);
  expect(scheme("--save", "run.bin", "first.scm")).toMatchObject({ status: 0, output: "" });
  for (const count of [12, 13])
    expect(scheme("--resume", "run.bin", "--save", "run.bin", "second.scm").output).toBe(`${count} #t #t 1 1 3\n`);
  expect(scheme("--resume", "first.scm", "second.scm")).toMatchObject({
    status: 74,
    stderr: "This is not a derive-trace snapshot.\n",
  });
});
