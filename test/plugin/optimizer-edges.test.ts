import { bare } from "derive-trace/abi/v1";
import { afterEach, beforeAll, describe, expect, test, vi } from "vitest";
import { compile, ESM, LEGACY } from "../support/compile.js";

// Each scenario runs with the optimiser and without, must give the stated answer both ways, and says whether a copy
// does the work.

const CELL = `
import { derive, type Gc, Heap, type i32, Packed, type Root, Trace } from "derive-trace";
import { limit } from "./settings.js";
type Link = Gc<Cell> | null;
@derive(Trace, Packed)
class Cell {
  constructor(public count: i32, public next: Link) {}
  sum(): number { return this.count + (this.next?.value.sum() ?? 0); }
  static chain(heap: Heap, length: number): Link {
    return length === 0 ? null : heap.alloc(new Cell(length, Cell.chain(heap, length - 1)));
  }
}
const heap = new Heap();
const list = heap.alloc(new Cell(3, heap.alloc(new Cell(2, heap.alloc(new Cell(1, null))))));
`;

const SCENARIOS = [
  ["methods", "export const answer = Cell.chain(heap, 4)!.value.sum();", 10, true],
  [
    "a replaced method",
    `const { sum } = Cell.prototype; let calls = 0;
     Cell.prototype.sum = function () { calls++; return sum.call(this); };
     export const answer = [list.value.sum(), calls];`,
    [6, 3],
    false,
  ],
  ...["// a line\n", "/* two\nlines */", "/** one line */", "// outside\n( // inside\n"].map((comment) => [
    `an arrow with ${JSON.stringify(comment)} before its body`,
    `const length = (link: Link): number => ${comment} link ? 1 + length(link.value.next) : 0 ${comment.includes("(") ? ")" : ""};
     export const answer = [length(list), length(null)];`,
    [3, 0],
    true,
  ]),
  ["a method of an instance that was never allocated", "export const answer = new Cell(1, null).sum();", 1, false],
  [
    "an overridden method of an ordinary class",
    `class Adder { add(link: Link): number { return link ? this.weigh(link) + this.add(link.value.next) : 0; }
       weigh(link: Gc<Cell>) { return link.value.count; } }
     class Doubler extends Adder { override weigh(link: Gc<Cell>) { return [link.value.count * 2][0]; } }
     export const answer = new Doubler().add(list);`,
    12,
    false,
  ],
  [
    "#private fields, a root and an import",
    `class Stack { #heap = heap; readonly #top: Root<Cell> = heap.root(list);
       fill() { let top = this.#top.gc;
         while (top.value.count < limit) top = this.#heap.alloc(new Cell(top.value.count + this.#top.value.count, top));
         this.#top.gc = top; return top.value.count; } }
     export const answer = new Stack().fill();`,
    12,
    true,
  ],
  [
    "an exported variable, assigned by a loop at the top level",
    `export let answer = 0; for (let link: Link = list; link; link = link.value.next) answer += link.value.count;`,
    6,
    true,
  ],
  [
    "a variable that is exported by name",
    `let total = 0; export { total as answer };
     for (let link: Link = list; link; link = link.value.next) total += link.value.count;`,
    6,
    true,
  ],
  [
    "a callee's variable that the caller shadows",
    `let scale = 10; const weigh = (link: Gc<Cell>) => link.value.count * scale;
     function add(link: Link, scale: number) { let sum = 0; for (; link; link = link.value.next) sum += weigh(link) + scale; return sum; }
     export const answer = add(list, 1);`,
    63,
    false,
  ],
  [
    "a callee that is not defined yet",
    `function add(link: Link) { let sum = 0; for (; link; link = link.value.next) sum += weigh(link); return sum; }
     let answer = "none"; try { add(list); } catch (error) { answer = (error as Error).name; }
     const weigh = (link: Gc<Cell>) => link.value.count; export { answer };`,
    "ReferenceError",
    false,
  ],
  [
    "a view that passes for an ordinary object",
    `class Counter { count = 0; }
     function run(counter: Counter) { let sum = 0; for (let i = 0; i < 3; i++) { list.value.count++; sum += counter.count; } return sum; }
     export const answer = run(list.value);`,
    15,
    false,
  ],
  [
    "two variables left with one reference, of which one is kept",
    `function run() { let [link, last] = [list, list];
       while (link.value.next) last = link = link.value.next;
       heap.collect(link); return last.isValid; }
     export const answer = run();`,
    true,
    true,
  ],
  [
    "two references to one object, of which the second comes out",
    `function pick(a: Link, b: Link, turns: number): Link { return turns > 0 && a!.value.count > 0 ? pick(b, a, turns - 1) : a; }
     const [first, second] = [list.value.next, list.value.next]; const picked: unknown = [pick(first, second, 1)][0];
     export const answer = picked === (second as unknown);`,
    true,
    undefined,
  ],
  [
    "a loop in a generator, inside a labelled one",
    `function* sums() { const root = heap.root(list); outer: for (let turn = 0; ; turn++) { let sum = turn;
         for (let link: Link = root.gc; link; link = link.value.next) sum += link.value.count;
         yield sum; if (turn === 1) break outer; } }
     export const answer = [...sums()];`,
    [6, 7],
    true,
  ],
  [
    "more stores than the heap has words",
    `for (let turn = 0; turn < 50_000; turn++) list.value.count++; export const answer = list.value.count;`,
    50_003,
    true,
  ],
  [
    "as many stores, and then an error",
    `try { for (let turn = 0; ; turn++) { list.value.count++; if (turn === 50_000) throw new Error(); } } catch {}
     export const answer = list.value.count;`,
    50_004,
    false,
  ],
];

afterEach(() => void vi.restoreAllMocks());

describe.each([ESM, LEGACY])("module kind $module", (options) => {
  const files = Object.fromEntries(SCENARIOS.map(([, source], index) => [`s${index}.ts`, CELL + source]));
  let on;
  let off;
  beforeAll(() => {
    const all = { ...files, "settings.ts": "export let limit = 10;" };
    [on, off] = [true, false].map((optimize) => compile(all, { options, plugin: { optimize } }));
  });

  test("the scenarios compile", () => expect(on.errors()).toBe(""));

  test.each(SCENARIOS.map(([what, , answer, isCopied], index) => ({ what, answer, isCopied, index })))(
    "$what",
    async ({ answer, isCopied, index }) => {
      const commit = vi.spyOn(bare.Region.prototype, "commit");
      expect((await off.load(`s${index}.js`)).answer).toEqual(answer);
      expect((await on.load(`s${index}.js`)).answer).toEqual(answer);
      if (isCopied !== undefined) expect(commit.mock.calls.length > 0).toBe(isCopied);
    },
  );
});
