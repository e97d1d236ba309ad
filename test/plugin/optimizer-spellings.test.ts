import { describe, expect, test } from "vitest";
import { compile, ESM, LEGACY } from "../support/compile.js";

// Other ways to write an allocation, an access and a loop: each must keep addresses, and behave as it does when not optimised.

const PRELUDE = `import { derive, type EmptyTrace, Gc, Heap, type i32, Packed, type PackedArray, Trace } from "derive-trace";
type Link = Gc<Fork> | null;
type Side = "left" | "right";
@derive(Trace, Packed) class Fork {
  left: Link = null; x = 0.5; y = 1.5; name = "a"; title = "b"; spare?: Link;
  constructor(public id: i32, public right: Link = null) {}
  get other(): Link { return this.right; }
  grow(): void { this.id++; }
}
interface Point { x: number; y: number }
interface Shape { readonly id: number; readonly other: Link; grow(): void }
interface Visitor<R> { fork(fork: Fork): R }
class Stepper implements Visitor<Link> { fork(fork: Fork) { return fork.right; } }
const counter: Visitor<number> = { fork: (fork) => fork.id }, stepper = new Stepper();
const doubler = { fork(fork: Fork) { return fork.id * 2; } } satisfies Visitor<number>;
const visit = <R>(fork: Fork, visitor: Visitor<R>) => visitor.fork(fork);
const weigh = ({ id, right: next }: Fork): number => id + (next ? weigh(next.value) : 0);
function idOf(base: number, { value }: Gc<Fork>) { return base + value.id; }
const product = (a: Point, b: Readonly<Point>) => a.x * b.y;
function reverse<T>(list: PackedArray<T>) { for (let i = 0, j = list.length - 1; i < j; i++, j--) { const held = list.get(i); list.set(i, list.get(j)); list.set(j, held); } }
function put<T>(list: PackedArray<T>, index: number, value: T) { for (;;) return list.set(index, value), list.get(index); }
const heap = new Heap({ stress: true });
const root = heap.alloc(new Fork(1, heap.alloc(new Fork(2, heap.alloc(new Fork(3))))));
const lie = (value: unknown): never => value as never;
const churn = <T>(value: T): T => (heap.collect(), value);
const ids = (links: Iterable<Link | undefined>) => [...links].map((link) => link?.value.id);
`;

const programOf = (bodies) =>
  PRELUDE +
  bodies
    .map((body, index) => `export function run${index}(side: Side, axis: "x" | "y") { for (;;) { ${body} } }`)
    .join("\n");

/** These make no object for any reference. */
const BARE = [
  ["return idOf(weigh(root.value), root.value.right!);", 8],
  ...["level = next;", "[level, next] = [next, level];"].map((advance) => [
    `let level = [root.value.right!], digits = 0; while (level.length > 0) { let next: Gc<Fork>[] = [];
       for (const fork of level) { digits = digits * 10 + fork.value.id; for (const child of [fork.value.left, fork.value.right]) if (child) next.push(child); }
       ${advance} } return digits;`,
    23,
  ]),
  ["return product(root.value, root.value.right!.value) + product({ x: 2, y: 0 }, root.value);", 3.75],
  [
    "const shape: Gc<Shape> = heap.alloc(new Fork(4, root.value.right)); shape.value.grow(); return shape.value.id + shape.value.other!.value.id;",
    7,
  ],
  ["return visit(root.value, counter) + visit(root.value.right!.value, counter);", 3],
  [
    "const fork = new Fork(4); fork.left = root.value.right; fork.id += fork.left!.value.id; return heap.alloc(fork).value.id;",
    6,
  ],
  [
    "const fork = new Fork(4, root.value.right); if (!fork.right) return heap.alloc(fork).value.id; fork.spare = fork.right; return heap.alloc(fork).value.spare?.value.id;",
    2,
  ],
  ["return root.value[side]?.value[side]!.value.id;", 3],
  ["const fork = heap.alloc(new Fork(4)); fork.value[side] = root.value[side]; return fork.value.right!.value.id;", 2],
  ["const fork = heap.alloc(new Fork(4)); fork.value[axis] += fork.value[axis]++; return fork.value.y;", 3],
  ['return root.value[axis === "x" ? "name" : "title"] + root.value["right"]!.value.id;', "b2"],
  [
    `const all = heap.allocArray([root.value.right!, root.value.right!.value.right!]); let digits = 0;
     all.value.sort((a, b) => b.value.id - a.value.id); all.value.forEach((each) => { digits = digits * 10 + each.value.id; }); return digits;`,
    32,
  ],
  [
    `const byName = heap.allocMap<string, Gc<Fork>>(); let digits = 0;
     byName.value.set("far", root.value.right!.value.right!); byName.value.set("near", root.value.right!);
     byName.value.forEach((each) => { digits = digits * 10 + each.value.id; }); return digits;`,
    32,
  ],
];

const everyPair = (firsts, seconds, write) => firsts.flatMap((first) => seconds.map((second) => write(first, second)));

const AS_WRITTEN = [
  ...everyPair(
    [
      "fork.left = lie(4);",
      "fork.right = lie(4); side = lie(fork.right);",
      'fork.name = lie(4); if (fork.name === "a") return 0;',
      "fork.left = root.value.right; heap.collect();",
      "fork.left = churn(root.value.right);",
      "fork.left = root.value.right; fork.grow();",
      "fork.left = root.value.right; fork.right = fork.other;",
      "fork.left ??= root.value.right;",
      "[fork.left] = [root.value.right];",
      "fork.left = fork.spare = root.value.right;",
      "fork.left = root.value.right; const same = fork; same.right = same.left;",
      "fork.left = root.value.right; fork.right = (() => fork.left)();",
      "fork.left = root.value.right; fork.right = { ...fork }.left;",
      "fork.left = root.value.right; const both: unknown[] = [fork.left, fork.left]; fork.id = Number(both[0] === both[1]);",
      "fork.left = root; const both: unknown[] = [fork.left, root]; fork.id = Number(both[0] === both[1]);",
      "fork.left = root.value.right; delete fork.spare;",
      "fork.left = new Heap().alloc(new Fork(9));",
      "fork.left = lie(4); try { heap.alloc(fork); } catch { return typeof fork.left; }",
    ],
    ["root.value.right", "lie(4)"],
    (filling, right) => `const fork = new Fork(4, ${right}); ${filling}
        const { left, right, id } = heap.alloc(fork).value; return [id, typeof side, ...ids([left, right])];`,
  ),
  ...["null", "7", "root.value", "new Fork(5)", "new (class extends Fork {})(5)", "{ id: 6 }"].map(
    (value) => `return heap.alloc([lie(${value}) as Fork][0]).value?.id;`,
  ),
  ...['"other"', '"id"', '"absent"', "undefined", '{ toString: () => "right" }'].flatMap((key) => [
    `side = lie(${key}); const got: unknown = root.value[side as Side]; return got instanceof Gc ? got.value.id : got;`,
    `side = lie(${key}); const fork = heap.alloc(new Fork(4)); fork.value[side as Side] = root.value.right; return fork.value.right?.value.id;`,
  ]),
  ...[
    "root.value",
    "{ x: 2, y: 3 }",
    "new Fork(4)",
    "{ get x() { return churn(2); }, y: 3 }",
    "4",
    "null",
    '"text"',
  ].map(
    (point) =>
      `const point: Point = ${point.length < 7 ? `lie(${point})` : point}; heap.collect(); return [product(point, root.value.right!.value), typeof point];`,
  ),
  "const shapes: Shape[] = [root.value.right!.value, { id: 8, other: root, grow() { heap.collect(); } }]; return shapes.map((shape) => (shape.grow(), shape.other!.value.id));",
  "return [visit(root.value, stepper)!.value.id, visit(root.value, doubler), doubler.fork(root.value), counter.fork.length, counter.fork.name];",
  "const { fork } = counter; counter.fork = (each) => fork(each) + Number(each instanceof Fork); try { return visit(root.value, counter); } finally { counter.fork = fork; }",
  ...everyPair(
    [
      "heap.allocArray<Link>([root, null, root.value.right])",
      "heap.allocArray<i32>([1, 2, 3])",
      'heap.allocArray(["a", "b"])',
      "heap.allocArray<unknown>([1, root])",
      "heap.allocVec<Link>()",
    ],
    ["0, 4", "1, heap.alloc(new Fork(9))", '0, "text"', "7, null", "0, [1]"],
    (
      list,
      args,
    ) => `const list = ${list}; heap.collect(); reverse<unknown>(list.value); put<unknown>(list.value, ${args}); heap.collectYoung();
        return [...list.value].map((each) => (each instanceof Gc ? (each.value as Fork).id : each));`,
  ),
  "const seen: unknown[] = [], view = root.value.right!.value; if (view.id > 1) seen.push(view); return [view.id, seen[0] instanceof Fork];",
  "const seen: unknown[] = [], view = root.value.right!.value, same = view; seen.push(view, same); return [view.id, seen[0] === seen[1]];",
  ...everyPair(
    [
      "({ right }: Fork) => [right!.value.id, right instanceof Gc]",
      "({ right }: Fork) => (heap.collect(), right!.value.id)",
      "({ right }: Fork) => { right = right!.value.right; return (() => right?.value.id)(); }",
      "({ id, right }: Fork) => { var right: Link; return id + right!.value.id; }",
      "({ right }: Fork, more = right!.value.id) => more",
      "({ id }: Fork, [first]: number[]) => id + first",
      "function ({ id }: Fork) { return id + arguments.length + (arguments[0] instanceof Fork ? 10 : 0); }",
      "function* ({ right }: Fork) { yield right!.value.id; }",
      "({ x, y }: Point) => x * y",
      "({}: Fork) => 1",
    ],
    ["root.value.right!.value", "new Fork(7, root)", "lie(null)", "lie(4)", "lie({ id: 1, right: 4 })"],
    (
      take,
      given,
    ) => `const take = ${take}, result = (take as Function)(${given}, undefined), again = take(${given}${take.includes("first") ? ", [1]" : ""});
        return [take.length, ...[result, again].map((each) => (typeof each === "object" ? [...each] : each))];`,
  ),
  "return [root, lie(4) as Gc<Fork>].map(({ value }) => value?.id);",
  "const late = <T extends Point & EmptyTrace>(point: T | null) => churn(1) + point!.x; return [2].map((x) => late({ x, y: 3 }));",
  "return root.value.right!.value[churn(side)]!.value.id;",
  "const fork = heap.alloc(new Fork(4)); fork.value[churn(axis)] += 1; fork.value[side] = churn(root.value.right); return [fork.value.y, fork.value.right!.value.id];",
  "const fork = new Fork(4); fork[side] = root.value.right; return fork[side]!.value.id;",
  ...everyPair(
    [
      "(a, b) => b!.value.id - a!.value.id",
      "(a, b) => churn(b!.value.id) - a!.value.id",
      "(a, b) => (seen.push(a), b!.value.id - a!.value.id)",
      "(a) => 2 - a!.value.id",
      "(a, b) => (all.value.set(0, b), b!.value.id - a!.value.id)",
      "(a, b) => (all.value.pop(), a!.value.id - b!.value.id)",
      "(a, b) => { if (a!.value.id === 3) throw new Error(String(b!.value.id)); return -1; }",
    ],
    ["", "all.value.push(null);", "all.value.push(lie(undefined));"],
    (compare, more) => `const all = heap.allocVec<Link>(), seen: Link[] = []; heap.collect();
        for (let link: Link = root; link; link = link.value.right) all.value.push(heap.alloc(new Fork(link.value.id)));
        ${more} all.value.sort(${compare}); heap.collectYoung(); return ids([...all.value, ...seen]);`,
  ),
  "const all = heap.allocArray<unknown>([4, 5]) as Gc<PackedArray<Link>>; let sum = 0; all.value.forEach((each) => { sum += each!.value.id; }); return sum;",
];

function outcomeOf(run) {
  try {
    return run("right", "y");
  } catch (error) {
    return `${error.name}: ${error.message.split("\n")[0].replace(/^Cannot (read|set|destructure).*/, "absent")}`;
  }
}

describe.each([
  ["standard", ESM],
  ["legacy", LEGACY],
])("with %s decorators", (_, options) => {
  const build = (bodies, optimize) =>
    compile({ "main.ts": programOf(bodies) }, { options, plugin: { optimize, hazards: "root" } });

  test("other spellings keep addresses", async () => {
    const result = build(
      BARE.map(([body]) => body),
      true,
    );
    expect(result.errors()).toBe("");
    const module = await result.load("main.js");
    for (const [index, [body, answer]] of BARE.entries()) {
      const [code] = new RegExp(`function run${index}\\([^]*?\\n}`).exec(result.outputs["main.js"]);
      expect(code, body).not.toMatch(/\b(box|boxView|view)\(|\.alloc\(|unbox\((a|b|each)\)/);
      // The first allocation of a class takes the general path.
      expect(
        [1, 2].map(() => outcomeOf(module[`run${index}`])),
        body,
      ).toEqual([answer, answer]);
    }
  });

  test("whatever is done with them gives what it gives as written", async () => {
    const modules = [await build(AS_WRITTEN, true).load("main.js"), await build(AS_WRITTEN, false).load("main.js")];
    for (const [index, body] of AS_WRITTEN.entries()) {
      const [optimised, written] = modules.map((module) => [1, 2].map(() => outcomeOf(module[`run${index}`])));
      expect.soft(optimised, body).toEqual(written);
    }
  });
});
