import fc from "fast-check";
import { expect, test } from "vitest";
import { compile } from "../support/compile.js";
import { CELL, expectAnswer } from "./optimizer-scenarios.js";

// A function that returns `[left, right]` or `{ node, rest }` gives addresses to the callers that take its result apart.

const SEED = Number(process.env.FUZZ_SEED ?? 8128);
const PROGRAMS = process.env.FUZZ_BATCHES ? 1500 : 120;

const SPLIT = `function split(link: Link, at: number): [Link, Link] {
  if (!link) return [null, null];
  if (at === 0) return [null, link];
  const [left, right] = split(link.value.next, at - 1);
  link.value.next = left;
  return [link, right];
}`;

test.each([
  [
    "a tuple",
    `${SPLIT} function run() { for (;;) { const [a, b] = split(list.value.next, 1); return a!.value.sum() * 10 + b!.value.sum(); } }`,
  ],
  [
    "a record, by a method, a forwarder and a variable",
    `interface Found { cell: Gc<Cell>; rest: Link; steps: number }
     class Finder {
       find(link: Link, count: number, steps = 0): Found | undefined {
         if (!link) return;
         return link.value.count === count ? { cell: link, rest: link.value.next, steps } : this.find(link.value.next, count, steps + 1);
       }
     }
     const two = (link: Link) => new Finder().find(link, 2);
     function run() { for (;;) { const found = two(list.value.next); return found ? found.cell.value.count * 10 + found.rest!.value.count + found.steps : 0; } }`,
  ],
  [
    "a packed method, and an assignment",
    `@derive(Trace, Packed) class Pair { constructor(readonly first: Link) {} both() { return { head: this.first, tail: this.first!.value.next }; } }
     function run() { let head: Link = null, tail: Link = null; for (;;) { ({ head, tail } = heap.alloc(new Pair(list.value.next)).value.both()); return head!.value.count * 10 + tail!.value.count; } }`,
  ],
])("%s makes no object", async (_, source) => {
  const result = compile({
    "main.ts": `${CELL}${source} export const answer = run();`,
    "settings.ts": "export let limit = 1;",
  });
  expect(result.errors()).toBe("");
  expect((await result.load("main.js")).answer).toBe(21);
  const code = result.outputs["main.js"];
  expect(code.slice(code.indexOf("const list"))).not.toMatch(/(= |return |\(|, |: |\[)box\((?!it\))/);
});

const SCENARIOS = [
  [
    "one reference in both parts",
    `function twice(link: Link): [Link, Link] { for (;;) { const next = link!.value.next; return [next, next]; } }
     const kept: Link[] = [];
     for (let turn = 0; turn < 1; turn++) { const [a, b] = twice(list); kept.push(a, b); }
     heap.collect(kept[0]);
     export const answer = kept[1]!.value.count;`,
    2,
  ],
  [
    "a reference that is given, and given back",
    `${SPLIT} const kept: Link[] = [];
     for (let turn = 0; turn < 1; turn++) { const second = list.value.next; const [, rest] = split(second, 0); kept.push(second, rest); }
     heap.collect(kept[0]);
     export const answer = kept[1]!.value.count;`,
    2,
  ],
  [
    "callers that are not rewritten",
    `export ${SPLIT} function halve(link: Link): [Link, Link] { return split(link, 1); }
     for (let turn = 0; turn < 1; turn++) { const [a] = halve(Cell.chain(heap, 2)); a!.value.count++; }
     export const answer = [[Cell.chain(heap, 3)].map(halve)[0], Reflect.apply(split, null, [list, 2])].map((parts: Link[]) => parts.map((part) => part!.value.sum()));`,
    [
      [3, 3],
      [5, 1],
    ],
  ],
  [
    "numbers that a cast or a replaced method has put there",
    `class Source { take(link: Link, odd: any): { first: Link; second: Link } { return { first: link!.value.next, second: odd }; } }
     function read(source: Source, odd: unknown) {
       for (;;) { const { first, second } = source.take(list, odd); try { return first!.value.count + second!.value.count; } catch (error) { return (error as Error).name; } } }
     function keep(source: Source) { for (;;) { const parts = source.take(list, 4); return [parts].map(({ second }) => second)[0]; } }
     const shared = { first: list, second: 1 as any }, mock = Object.assign(new Source(), { take: () => shared });
     export const answer = [read(new Source(), list), read(new Source(), 1), read(mock, list), keep(new Source()), keep(mock), shared.second];`,
    [5, "TypeError", "TypeError", 4, 1, 1],
  ],
  [
    "a result that waits for a finally",
    `function guarded(link: Link): [Link, number] { try { return [link!.value.next, 1]; } finally { heap.collect(list); } }
     function run() { for (;;) { const [next] = guarded(list); return next!.isValid; } }
     export const answer = run();`,
    false,
  ],
];

test.each(SCENARIOS)("%s", async (_, source, answer) => {
  for (const optimize of [true, false]) await expectAnswer(source, answer, {}, optimize);
});

const PRELUDE = `import { derive, Gc, Heap, type i32, Packed, Trace } from "derive-trace";
type Link = Gc<Cell> | undefined;
@derive(Trace, Packed) class Cell { next: Link = undefined; constructor(public count: i32) {} }
const heap = new Heap(), ring = [1, 2, 3, 4, 5].map((count) => heap.alloc(new Cell(count))), out: Link[] = [], wholes: object[] = [];
ring.forEach((cell, index) => (cell.value.next = ring[(index + 1) % 5]));
function tidy(): number { heap.alloc(new Cell(0)); return heap.collect(ring, out, wholes).liveObjects; }
const make = (count: number): Link => heap.alloc(new Cell(count));
export function observe(run: (first: Link) => number) {
  out.length = wholes.length = 0;
  try {
    const sum = run(ring[0]), all = [...out, ...wholes.flatMap(Object.values).filter((part) => part !== 7), ring[0]];
    return [sum, all.map((link) => [link === ring[0], link?.isValid && link.value.count])];
  } catch (error) { return (error as Error).name; }
}
`;

const one = (...texts) => fc.constantFrom(...texts);
const SHAPES = [
  { type: "[Link, number, Link]", literal: (a, b) => `[${a}, 7, ${b}]`, pattern: "[x, , y]", reads: ["[0]", "[2]"] },
  {
    type: "{ x: Link; n: number; y: Link }",
    literal: (a, b) => `{ x: ${a}, n: 7, y: ${b} }`,
    pattern: "{ x, y }",
    reads: [".x", ".y"],
  },
];
const first = one("link", "near", "link?.value.next", "undefined");
const second = one("make(8)", "link?.value.next?.value.next", "(tidy(), make(9))", "undefined");
const step = one("", "", "out.push(near);", "tidy();", "if (depth > 0) return SELF(near, depth - 1);");
const leave = one(
  "return $;",
  "return depth > 0 ? SELF(near, depth - 1) : $;",
  "try { return $; } finally { tidy(); }",
);
const take = one(
  "const PATTERN = CALL;",
  "let x: Link, y: Link; (PATTERN = CALL);",
  "const all = CALL, x = all$0, y = all$1;",
  "const all = CALL; const PATTERN = all;",
  "const all = CALL, x = all$0, y = CALL$1; if (i) wholes.push(all);",
  "const all = CALL; tidy(); const PATTERN = all;",
);
const use = one(
  "sum += x?.value.count ?? 0;",
  "sum += y?.value.count ?? 0;",
  "out.push(x);",
  "out.push(y);",
  "tidy();",
  "at = x ?? first;",
);
const program = fc.tuple(
  one(...SHAPES),
  first,
  second,
  step,
  leave,
  take,
  fc.array(use, { minLength: 1, maxLength: 4 }),
  one("", "export "),
);

const programs = fc
  .sample(program, { seed: SEED, numRuns: PROGRAMS })
  .map(([shape, a, b, step, leave, take, uses, exported], index) => {
    const body = `${step} ${leave.replace("$", shape.literal(a, b))}`.replaceAll("SELF", `give${index}`);
    const taking = take
      .replaceAll("PATTERN", shape.pattern)
      .replaceAll("CALL", `give${index}(at, i)`)
      .replace(/\$(\d)/g, (_, part) => shape.reads[part]);
    return `${exported}function give${index}(link: Link, depth: number): ${shape.type} { const near = link?.value.next; ${body} }
    export function random${index}(first: Link): number { let sum = 0, at = first; for (let i = 0; i < 3; i++) { ${taking} ${uses.join(" ")} } return sum; }`;
  });

test.each(["off", "root"])("with hazards %s, tuples are as they are without the optimiser", async (hazards) => {
  const [on, off] = [true, false].map((optimize) =>
    compile({ "main.ts": PRELUDE + programs.join("\n") }, { plugin: { optimize, hazards } }),
  );
  expect(on.errors()).toBe("");
  expect(on.outputs["main.js"].match(/\bboxTuple\d*\(/g).length).toBeGreaterThan(PROGRAMS / 5);
  const modules = [await on.load("main.js"), await off.load("main.js")];
  programs.forEach((source, index) => {
    const [optimised, written] = modules.map((module) => module.observe(module[`random${index}`]));
    expect(optimised, source).toEqual(written);
  });
});
