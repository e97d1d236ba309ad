import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../support/compile.js";
import { node, project } from "../support/shell.js";

const lox = (...args) => node(ROOT, "build/examples/lox/main.js", ...args);
const run = (source, ...flags) => lox(...flags, join(project({ "script.lox": source }), "script.lox"));
const script = (name) => join(ROOT, `examples/lox/scripts/${name}.lox`);
const expected = (name) =>
  [...readFileSync(script(name), "utf8").matchAll(/\/\/ expect: (.*\n)/g)].map(([, line]) => line).join("");

test.each(["language", "lifetimes"])("%s.lox prints what it says, with and without --stress", (name) => {
  for (const flags of [[], ["--stress"]])
    expect(lox(...flags, script(name))).toMatchObject({ status: 0, output: expected(name) });
});

test("a script that eats memory is stopped at --max-bytes, and garbage is not", () => {
  expect(lox("--max-bytes", "200000", script("eat-memory"))).toMatchObject({
    status: 70,
    stdout: expected("eat-memory"),
    stderr: expect.stringMatching(/^Out of memory\.\n\[line/),
  });
  expect(run('var s = "x"; while (true) s = s + s;', "--max-bytes", "1000000")).toMatchObject({
    status: 70,
    stderr: "Out of memory.\n[line 1] in script\n",
  });
  const large =
    'var s = "x"; for (var i = 0; i < 18; i = i + 1) s = s + s; for (var i = 0; i < 20; i = i + 1) s + s; print "done";';
  expect(run(large, "--max-bytes", "1000000").output).toBe("done\n");
});

test.each([
  ["print 1", "[line 1] Error at end: Expect ';' after value."],
  ["var 1;\nprint ;", "[line 1] Error at '1': Expect variable name.\n[line 2] Error at ';': Expect expression."],
  ['print "open', "[line 1] Error: Unterminated string."],
  ["print 1 | 2;", "[line 1] Error: Unexpected character."],
  ["var a; a + a = 1; !a = 1; (a) = 1;", Array(3).fill("[line 1] Error at '=': Invalid assignment target.").join("\n")],
  ["{ var a = a; }", "[line 1] Error at 'a': Can't read local variable in its own initializer."],
  ["fun f(a) { var a; }", "[line 1] Error at 'a': Already a variable with this name in this scope."],
  ["return;", "[line 1] Error at 'return': Can't return from top-level code."],
  ["class A { init() { return 1; } }", "[line 1] Error at 'return': Can't return a value from an initializer."],
  ["fun f() { this; }", "[line 1] Error at 'this': Can't use 'this' outside of a class."],
  ["super.a;", "[line 1] Error at 'super': Can't use 'super' outside of a class."],
  ["class A { m() { super.m(); } }", "[line 1] Error at 'super': Can't use 'super' in a class with no superclass."],
  ["class A < A {}", "[line 1] Error at 'A': A class can't inherit from itself."],
  [`f(${"a, ".repeat(255)}b);`, "[line 1] Error at 'b': Can't have more than 255 arguments."],
  [`print ${"(".repeat(20_000)}`, "[line 1] Error at '(': Too deeply nested."],
])("compile error %#", (source, message) => {
  expect(run(`print "not reached"; ${source}`)).toMatchObject({ status: 65, stdout: "", stderr: `${message}\n` });
});

test.each([
  ["missing = 1;", "Undefined variable 'missing'."],
  ['-"a";', "Operand must be a number."],
  ['1 < "a";', "Operands must be numbers."],
  ['1 + "a";', "Operands must be two numbers or two strings."],
  ['"a"();', "Can only call functions and classes."],
  ["class A {} A(1);", "Expected 0 arguments but got 1."],
  ["class A {} A().b;", "Undefined property 'b'."],
  ["clock.a;", "Only instances have properties."],
  ["nil.a = 1;", "Only instances have fields."],
  ["class A < clock {}", "Superclass must be a class."],
  ["fun f() { f(); } f();", "Stack overflow."],
  ["weakRef(1);", "weakRef takes an object, not a number, a boolean or nil."],
])("%s is a run-time error", (source, message) => {
  const { status, stdout, stderr } = run(`print "reached";\n${source}`);
  expect([status, stdout, stderr.split("\n")[0], stderr.split("\n").at(-2)]).toEqual([
    70,
    "reached\n",
    message,
    "[line 2] in script",
  ]);
});

test("scripts are read as people save them, or refused with the cause", () => {
  const source = 'print "é\r\n";\r\n';
  for (const bytes of [`\uFEFF${source}`, Buffer.from(`\uFEFF${source}`, "utf16le")])
    expect(run(bytes).output).toBe("é\n\n");
  expect(run(Buffer.from(source, "latin1"))).toMatchObject({
    status: 65,
    stderr: expect.stringContaining("[line 1] Error: This is not UTF-8"),
  });
  expect([lox().status, lox("--max-bytes", "x", "a.lox").status, lox("missing.lox").status]).toEqual([64, 64, 74]);
});
