import { join } from "node:path";
import { originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import { ts } from "ts-morph";
import { describe, expect, test } from "vitest";
import { compile, ESM, LEGACY, readTree, ROOT } from "../support/compile.js";

const HEADER = 'import { derive, EmptyTrace, type Gc, Heap, ignore, Packed, Trace } from "derive-trace";\n';

describe.each([ESM, LEGACY])("module kind $module", (base) => {
  const options = { ...base, sourceMap: true, declaration: true };

  test("a file with nothing to change is emitted byte for byte", () => {
    const files = {
      "derived.ts": `${HEADER}@derive(Trace) export class Cat { friend?: Gc<Cat> }`,
      "user.ts": `/*! licence */\n${HEADER}import { Cat } from "./derived.js";
        const derive2 = (...args: unknown[]) => {};
        @derive2 export class Other { #kept = 1 }
        export const cat = new Heap().alloc(new Cat()); // comment`,
    };
    const [plain, patched] = [false, {}].map((plugin) => compile(files, { options, plugin }).outputs);
    for (const name of ["user.js", "user.js.map", "user.d.ts"]) expect(patched[name]).toBe(plain[name]);
    expect(patched["derived.js"]).not.toBe(plain["derived.js"]);
  });

  test("source maps lead to the user's own lines", () => {
    const source = `${HEADER}
@derive(Trace, Packed)
export class Cat {
  #lives = 9;
  friend?: Gc<Cat>;
  purr() {
    return this.#lives + markerInside();
  }
}
declare function markerInside(): number;
new Heap().allocVec<number>().value.push(Math.hypot(1));
`;
    const { outputs } = compile({ "cat.ts": source }, { options });
    const positionIn = (text, needle) => {
      const before = text.slice(0, text.indexOf(needle)).split("\n");
      return { line: before.length, column: before.at(-1).length };
    };
    const map = new TraceMap(outputs["cat.js.map"]);
    for (const needle of ["markerInside()", "purr()", "Math.hypot"]) {
      expect(originalPositionFor(map, positionIn(outputs["cat.js"], needle))).toMatchObject(positionIn(source, needle));
    }
    expect(originalPositionFor(map, positionIn(outputs["cat.js"], "[rt.trace]")).line).toBe(
      positionIn(source, "class Cat").line,
    );
  });

  test("a shebang, a licence and directives stay at the top", () => {
    const source = `#!/usr/bin/env node\n/*! licence */\n\n"use client";\n${HEADER}@derive(Trace) export class Cat {}`;
    const output = compile({ "cat.ts": source }, { options }).outputs["cat.js"];
    const positions = ["#!", "licence", "use client", "abi/v1"].map((needle) => output.indexOf(needle));
    expect(positions).toEqual([0, ...positions.slice(1).toSorted((a, b) => a - b)]);
  });

  test("an annotation that runs untransformed names the remedies", async () => {
    for (const body of ["@derive(Trace) export class Cat {}", "export class Cat { @ignore name = 1 }"]) {
      await expect(compile({ "cat.ts": HEADER + body }, { options, plugin: false }).load("cat.js")).rejects.toThrow(
        /without the derive-trace plugin[^]*derive-trace run FILE[^]*derive-trace build/,
      );
    }
  });
});

test("output does not depend on the order of files or of declarations", () => {
  const types = [
    "export type A = { tag: 'a'; x: Gc<1> };",
    "export type B = { tag: 'b'; y: Gc<1> };",
    "export type Kind = 'p' | 'q';",
    "export type Reversed = 'q' | 'p' | B | A;",
  ];
  const main = `${HEADER}import type { A, B, Kind } from "./types.js";
    @derive(Trace) export class Ordinary { either?: A | B; table?: Record<Kind, Gc<1>> }
    @derive(Trace, Packed) export class Small { kind?: Kind }`;
  const first = compile({ "main.ts": main, "types.ts": HEADER + types.join("\n") });
  const second = compile({ "types.ts": HEADER + types.toReversed().join("\n"), "main.ts": main });
  expect(second.outputs["main.js"]).toBe(first.outputs["main.js"]);
});

test("long chains and wide diamonds of types compile to code of linear size", async () => {
  const chain = Array.from({ length: 2000 }, (_, i) => `interface T${i} { a?: T${i + 1}; b?: T${i + 1} }`).join("\n");
  const result = compile({
    "main.ts": `${HEADER}${chain}\ninterface T2000 { end: Gc<1> }\n@derive(Trace) export class C { t?: T0 }`,
  });
  expect(result.errors()).toBe("");
  expect(result.outputs["main.js"].length).toBeLessThan(2000 * 200);
});

test("broken source never crashes the plugin", () => {
  const fixtures = readTree(join(ROOT, "fixtures"), /\.ts$/);
  const handMade = [
    "@derive(Trace) class A extends B { x: Missing; y: Gc }\n@derive(Trace, Packed) class B extends A { [ }",
    "type Loop = Loop; type Both = Both | Gc<1>; @derive(EmptyTrace) class A<T extends T> { a: Loop; b: Both; t: T }",
    "@derive(Trace) class A {} @derive(Trace) class A { x?: Gc<1> } @derive class {} @derive(Trace) function f() {}",
    "@ignore const x = 1; new Heap().allocMap<1>(2); new Heap().allocArray(); class C { m(@ignore p) {} @ignore #q() {} }",
  ];
  for (const round of [1, 3, 6]) {
    // Cuts a different stretch out of each fixture in each round.
    const damaged = Object.entries(fixtures).map(([name, text]) => {
      const at = Math.floor(text.length * (0.2 + round * 0.11));
      return [name, name.startsWith("support") ? text : text.slice(0, at) + text.slice(at + round * 13)];
    });
    const files = Object.fromEntries([
      ...damaged,
      ...handMade.map((text, index) => [`hand${index}.ts`, HEADER + text]),
    ]);
    expect(compile(files).codes.length).toBeGreaterThan(0);
  }
});

describe("generated methods go to the printer verbatim", () => {
  const files = readTree(join(ROOT, "fixtures"), /^(passing|support)(?!.*\.experimental\.).*\.ts$/);
  const reprinted = (text) => ts.createPrinter().printFile(ts.createSourceFile("a.js", text, ts.ScriptTarget.Latest));
  const withoutLayout = (text) => text.replace(/\((\w+)\) =>/g, "$1 =>").replace(/:\s+/g, ": ");

  test("and mean what they do when parsed", () => {
    const idle = () => (file) => file;
    const verbatim = compile(files).outputs;
    const parsed = compile(files, { transformers: { after: [idle] } }).outputs;
    expect(verbatim).not.toEqual(parsed);
    for (const [name, text] of Object.entries(verbatim))
      expect(withoutLayout(reprinted(text))).toBe(withoutLayout(reprinted(parsed[name])));
  });

  test("with the project's line ends", () => {
    const source = `${HEADER}@derive(Trace, Packed) export class Cat { friend?: Gc<Cat>; mother?: Gc<Cat> }`;
    const options = { ...ESM, newLine: ts.NewLineKind.CarriageReturnLineFeed };
    expect(compile({ "cat.ts": source }, { options }).outputs["cat.js"]).not.toMatch(/[^\r]\n/);
  });

  test("unless another transformer could read them", () => {
    const source = `${HEADER}@derive(Trace) export class Cat { friend?: Gc<Cat> }`;
    const rename = (context) => {
      const visit = (node) =>
        ts.isIdentifier(node) && node.text === "friend"
          ? context.factory.createIdentifier("f")
          : ts.visitEachChild(node, visit, context);
      return visit;
    };
    const { outputs } = compile({ "cat.ts": source }, { transformers: { before: [rename] } });
    expect(outputs["cat.js"]).toContain("visitor.edge(this.f);");
  });
});

test("source maps hold after a method that is written verbatim", () => {
  const source = `${HEADER}@derive(Trace, Packed) export class Cat { friend?: Gc<Cat> }\nMath.hypot(1);`;
  const { outputs } = compile({ "cat.ts": source }, { options: { ...ESM, sourceMap: true } });
  const line = outputs["cat.js"].split("\n").indexOf("Math.hypot(1);") + 1;
  expect(originalPositionFor(new TraceMap(outputs["cat.js.map"]), { line, column: 0 }).line).toBe(3);
});
