import { expect, test } from "vitest";
import { compile, ESM } from "../support/compile.js";

const HEADER =
  'import { derive, type Gc, Heap, ignore, Packed, Trace } from "derive-trace";\nconst heap = new Heap();\n';

test('"hazards": "off" turns off that check and no other', () => {
  const source = `${HEADER}@derive(Trace, Packed) class P { x = 1 }
    const original = new P(), gc = heap.alloc(original);
    heap.collect();
    export const results = [gc.value, original.x];`;
  expect(compile({ "main.ts": source }).codes).toEqual([97013, 97012]);
  expect(compile({ "main.ts": source }, { plugin: { hazards: "off" } }).codes).toEqual([97012]);
});

test('"library": false compiles a program with declarations as one without, and gives it no manifest', () => {
  const source = `${HEADER}@derive(Trace, Packed) export class P { x = 1; next: Gc<P> | null = null; bump() { this.x++; } }
    export function bumpAll(first: Gc<P> | null) { for (let each = first; each; each = each.value.next) each.value.bump(); }`;
  const [plain, library, application] = [[false], [true], [true, false]].map(
    ([declaration, library]) =>
      compile({ "main.ts": source }, { options: { ...ESM, declaration }, plugin: { hazards: "root", library } })
        .outputs,
  );
  expect(library["main.js"]).not.toBe(plain["main.js"]);
  expect(application["main.js"]).toBe(plain["main.js"]);
  expect([library, application].map((outputs) => outputs["main.d.ts"].includes("__deriveTrace"))).toEqual([
    true,
    false,
  ]);
});

test.each([
  [{ hazards: false }, 'must be "root", "error" or "off", not false'],
  [{ hazard: "off" }, 'no option "hazard"'],
])("the options %j are an error", (plugin, message) => {
  expect(compile({ "main.ts": HEADER }, { plugin }).diagnostics).toMatchObject([
    { code: 97015, messageText: expect.stringContaining(message) },
  ]);
});

test("without strictNullChecks, packing is an error and all else allows for null", async () => {
  const options = { ...ESM, strict: false };
  expect(compile({ "main.ts": `${HEADER}@derive(Trace, Packed) class P {}` }, { options }).codes).toEqual([97014]);
  const result = compile(
    {
      "main.ts": `${HEADER}@derive(Trace) class C { pair: { items: Gc<1>[] } = null }
        export const objects = heap.collect(heap.alloc(new C())).liveObjects;
        export const element = heap.allocArray<number>([null]).value.get(0);`,
    },
    { options },
  );
  expect([result.errors(), { ...(await result.load("main.js")) }]).toEqual(["", { objects: 1, element: null }]);
});

test("an ignored Gc does not fail the build", () => {
  expect(compile({ "main.ts": `${HEADER}@derive(Trace) export class C { @ignore cache?: Gc<1> }` }).errors()).toBe("");
});

test("long chains of calls, deep loops and long expressions are analysed", () => {
  const calls = Array.from({ length: 3000 }, (_, i) => `function f${i}(g: Gc<1>): void { f${i + 1}(g); }`).join("\n");
  const source = `${HEADER}${calls}
    function f3000(g: Gc<1>) { heap.safepoint(g); }
    export function use(kept: Gc<1>, lost: Gc<1>, n: number) {
      ${"while (n--) {".repeat(30)} f0(kept); ${"}".repeat(30)}
      return kept.value + ${"n + ".repeat(3000)} lost.value;
    }`;
  const result = compile({ "main.ts": source });
  expect(result.codes).toEqual([97013]);
  expect(result.errors()).toMatch(/'lost' may be stale[^]*f0\(\).* -> \.\.\. -> .*heap\.safepoint\(\)/);
});

test.each([
  [90, []],
  [300, [97007]],
])("a type %i levels deep gives %j", (depth, codes) => {
  const type = `${"{ a: ".repeat(depth)}Gc<1>${" }".repeat(depth)}`;
  expect(compile({ "main.ts": `${HEADER}@derive(Trace) export class C { deep?: ${type} }` }).codes).toEqual(codes);
});
