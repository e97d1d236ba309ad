import { expect } from "vitest";
import { compile } from "../support/compile.js";

// Each scenario must give the stated answer, with the optimiser and without.

export const CELL = `
import { derive, finalize, Gc, Heap, type i32, Packed, type Root, Trace } from "derive-trace";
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

export const SCENARIOS = [
  ["methods", "export const answer = Cell.chain(heap, 4)!.value.sum();", 10],
  [
    "a replaced method",
    `const { sum } = Cell.prototype; let calls = 0;
     Cell.prototype.sum = function () { calls++; return sum.call(this); };
     export const answer = [list.value.sum(), calls];`,
    [6, 3],
  ],
  ...["// a line\n", "/* two\nlines */", "/** one line */", "// outside\n( // inside\n"].map((comment) => [
    `an arrow with ${JSON.stringify(comment)} before its body`,
    `const length = (link: Link): number => ${comment} link ? 1 + length(link.value.next) : 0 ${comment.includes("(") ? ")" : ""};
     export const answer = [length(list), length(null)];`,
    [3, 0],
  ]),
  [
    "instances that are never allocated, beside views and addresses",
    `@derive(Trace, Packed) class Vec { next: Link = null; constructor(public x: number, public text: string | null) {}
       plus(other: Vec): Vec { const sum = new Vec(this.x + other.x, null); sum.next = this.next ?? other.next; sum.text = this.text! + other.text!.length; return sum; }
       link(): Link { return this.next; } }
     const stored = heap.alloc(new Vec(1, "a text of over twelve units, 語")); stored.value.next = list;
     let total = new Vec(0.5, "");
     for (let turn = 0; turn < 2; turn++) total = total.plus(stored.value).plus(stored.value.plus(total));
     let failure = ""; for (const text of ["", null]) try { stored.value.text = text; total.x += stored.value.text!.length; } catch (error) { failure = String(error); }
     export const answer = [total.x, total.text, total.link()!.value.count, failure];`,
    [8, "30313031", 3, "TypeError: Cannot read properties of null (reading 'length')"],
  ],
  [
    "setters: overridden, missing, keeping `this`, collecting, and of an instance that was never allocated",
    `@derive(Trace, Packed) class Gauge { raw = 0; link: Link = null;
       get level() { return this.raw; } set level(level: number) { this.raw = level; }
       get cell(): Link { return this.link; } set cell(cell: Link) { this.link = cell; } }
     const kept: Gauge[] = [];
     @derive(Trace, Packed) class Keeper extends Gauge {
       override get level() { return -this.raw; } override set level(level: number) { kept.push(this); this.raw = level; } }
     @derive(Trace, Packed) class Fixed extends Gauge { override get level() { return 0; } }
     @derive(Trace, Packed) class Collector { raw = 0; set level(level: number) { heap.collect(); this.raw = level; } }
     function turn(gauge: Gauge) { for (let i = 0; i < 2; i++) { gauge.level += 2; gauge.cell = list.value.next; } return gauge.raw + gauge.cell!.value.count; }
     function collect(gc: Gc<Collector>) { for (;;) { gc.value.level = 1; return 0; } }
     const attempt = (run: () => number) => { try { return run(); } catch (error) { return (error as Error).name; } };
     const keeper = heap.alloc(new Keeper()).value;
     const gauges = [heap.alloc(new Gauge()).value, keeper, heap.alloc(new Fixed()).value, new Gauge()];
     export const answer = [...gauges.map((gauge) => attempt(() => turn(gauge))), Object.is(kept[0] as unknown, keeper), attempt(() => collect(heap.alloc(new Collector())))];`,
    [6, 2, "TypeError", 6, true, "StaleReferenceError"],
  ],
  ["a method of an instance that was never allocated", "export const answer = new Cell(1, null).sum();", 1],
  [
    "an overridden method of an ordinary class",
    `class Adder { add(link: Link): number { return link ? this.weigh(link) + this.add(link.value.next) : 0; }
       weigh(link: Gc<Cell>) { return link.value.count; } }
     class Doubler extends Adder { override weigh(link: Gc<Cell>) { return [link.value.count * 2][0]; } }
     export const answer = new Doubler().add(list);`,
    12,
  ],
  [
    "#private fields, a root and an import",
    `class Stack { #heap = heap; readonly #top: Root<Cell> = heap.root(list);
       fill() { let top = this.#top.gc;
         while (top.value.count < limit) top = this.#heap.alloc(new Cell(top.value.count + this.#top.value.count, top));
         this.#top.gc = top; return top.value.count; } }
     export const answer = new Stack().fill();`,
    12,
  ],
  [
    "an exported variable, assigned by a loop at the top level",
    `export let answer = 0; for (let link: Link = list; link; link = link.value.next) answer += link.value.count;`,
    6,
  ],
  [
    "a variable that is exported by name",
    `let total = 0; export { total as answer };
     for (let link: Link = list; link; link = link.value.next) total += link.value.count;`,
    6,
  ],
  [
    "a callee's variable that the caller shadows",
    `let scale = 10; const weigh = (link: Gc<Cell>) => link.value.count * scale;
     function add(link: Link, scale: number) { let sum = 0; for (; link; link = link.value.next) sum += weigh(link) + scale; return sum; }
     export const answer = add(list, 1);`,
    63,
  ],
  [
    "a callee that is not defined yet",
    `function add(link: Link) { let sum = 0; for (; link; link = link.value.next) sum += weigh(link); return sum; }
     let answer = "none"; try { add(list); } catch (error) { answer = (error as Error).name; }
     const weigh = (link: Gc<Cell>) => link.value.count; export { answer };`,
    "ReferenceError",
  ],
  [
    "a view that passes for an ordinary object",
    `class Counter { count = 0; }
     function run(counter: Counter) { let sum = 0; for (let i = 0; i < 3; i++) { list.value.count++; sum += counter.count; } return sum; }
     export const answer = run(list.value);`,
    15,
  ],
  [
    "two variables left with one reference, of which one is kept",
    `function run() { let [link, last] = [list, list];
       while (link.value.next) last = link = link.value.next;
       heap.collect(link); return last.isValid; }
     export const answer = run();`,
    true,
  ],
  [
    "two references to one object, of which the second comes out",
    `function pick(a: Link, b: Link, turns: number): Link { return turns > 0 && a!.value.count > 0 ? pick(b, a, turns - 1) : a; }
     const [first, second] = [list.value.next, list.value.next]; const picked: unknown = [pick(first, second, 1)][0];
     export const answer = picked === (second as unknown);`,
    true,
  ],
  [
    "a loop in a generator, inside a labelled one",
    `function* sums() { const root = heap.root(list); outer: for (let turn = 0; ; turn++) { let sum = turn;
         for (let link: Link = root.gc; link; link = link.value.next) sum += link.value.count;
         yield sum; if (turn === 1) break outer; } }
     export const answer = [...sums()];`,
    [6, 7],
  ],
  [
    "a constant that is not defined yet",
    `let answer = "none"; try { sum(list); } catch (error) { answer = (error as Error).name; }
     const SCALE = 2; function sum(link: Link): number { return link ? link.value.count * SCALE + sum(link.value.next) : 0; }
     export { answer };`,
    "ReferenceError",
  ],
  [
    "a getter behind the type of a field",
    `class Budget { left = 0; }
     function spend(budget: Budget) { let steps = 0; while (budget.left > 0 && steps < 100) { list.value.count--; steps++; } return steps; }
     export const answer = spend({ get left() { return list.value.count; } });`,
    3,
  ],
  [
    "a getter that is replaced",
    `@derive(Trace, Packed) class Box { side: i32 = 2; get area(): number { return this.side ** 2; } }
     function total(box: Gc<Box>) { let sum = 0; for (let turn = 0; turn < 3; turn++) sum += box.value.area; return sum; }
     const box = heap.alloc(new Box()); const before = total(box);
     Object.defineProperty(Box.prototype, "area", { get(this: Box) { return this.side; } });
     export const answer = [before, total(box)];`,
    [12, 6],
  ],
  [
    "a work list that gives back the very reference that it was given",
    `function last(first: Gc<Cell>): Gc<Cell> { const all = [first]; for (let turn = 0; turn < 2; turn++) all.push(all[turn]); return all.pop()!; }
     function twice(cell: Gc<Cell>) { const found: Gc<Cell>[] = []; const more = [cell.value.next!];
       for (let turn = 0; turn < 2; turn++) found.push(more[0]); return found; }
     const [same, [kept, twin]] = [last(list), twice(list)]; heap.collect(list, kept);
     export const answer = [same.isValid, twin.isValid];`,
    [true, true],
  ],
  [
    "a work list that is held across a collection",
    `function sum() { const all = [list, list.value.next!]; let total = 0;
       for (const each of all) { heap.collect(list, all); total += each.value.count; } return total; }
     export const answer = sum();`,
    5,
  ],
  [
    "a union whose classes store a field in different ways",
    `@derive(Trace, Packed) class Whole { readonly kind = "whole"; amount: i32 = 1; }
     @derive(Trace, Packed) class Part { amount = 0.5; readonly kind = "part"; }
     function tell(all: Gc<Whole | Part>[]) { let text = "";
       for (const each of all) { const { value } = each; value.amount *= 1.5; text += value.kind + value.amount; } return text; }
     export const answer = tell([heap.alloc(new Whole()), heap.alloc(new Part())]);`,
    "whole1part0.75",
  ],
  [
    "more classes than the tables have room for",
    `function count(link: Link): number { return link ? link.value.count + count(link.value.next) : 0; }
     let head: Link = null;
     for (let made = 0; made < 1100; made++) { @derive(Trace, Packed) class Kind extends Cell {} head = heap.alloc(new Kind(1, head)); }
     export const answer = count(head);`,
    1100,
  ],
  [
    "a function too long for shortcuts",
    `function add(link: Gc<Cell>) { for (let turn = 0; turn < 2; turn++) { ${"link.value.count++; ".repeat(250)} } return link.value.count; }
     export const answer = add(list);`,
    503,
  ],
  [
    "a getter that collects",
    `const budget = { left: 0 }; Object.defineProperty(budget, "left", { get() { heap.collect(list); return 1; } });
     function run() { for (;;) { const next = list.value.next; return budget.left && next!.isValid; } }
     export const answer = run();`,
    false,
  ],
  [
    "the names and lengths of functions",
    `export const skip = (link: Link, steps?: number): Link => (steps ? skip(link!.value.next, steps - 1) : link);
     export const answer = [skip.name, skip.length, Cell.chain.length, [list, list].map(skip).map((link) => link!.value.count)];`,
    ["skip", 2, 2, [3, 2]],
  ],
  [
    "a mock, which is given objects and only the arguments that were written",
    `class Walker { step(link: Link, steps = 1): Link { return steps > 0 ? this.step(link!.value.next, steps - 1) : link; } }
     const walker = new Walker(); const seen: unknown[] = [];
     walker.step = (...args) => (seen.push(args.length, args[0]!.value.count), args[0]);
     for (let link: Link = list; link; link = link.value.next) if (link.value.count === 2) seen.push(walker.step(link)!.value.count);
     export const answer = seen;`,
    [1, 2, 2],
  ],
  [
    "a reference that is rooted by the function that it is given to",
    `function pin(link: Gc<Cell>) { heap.root(link); }
     function make() { for (;;) { const made = heap.alloc(new Cell(7, null)); pin(made); return made; } }
     const made = make(); heap.collect(); export const answer = made.value.count;`,
    7,
  ],
  [
    "instances that are made from addresses, and never allocated",
    `@derive(Trace, Packed) class Pair extends Cell { other: Link; constructor(next: Link) { super(0, next); this.other = next; } }
     class Holder { constructor(readonly link: Link) {} }
     function run() { for (;;) { heap.alloc(new Pair(list.value.next)); return [new Pair(list.value.next), new Holder(list.value.next)] as const; } }
     const [pair, holder] = run(); export const answer = [pair.next, pair.other, holder.link].map((link) => link instanceof Gc);`,
    [true, true, true],
  ],
  [
    "a constructor that hands itself on",
    `const seen: Link[] = [];
     @derive(Trace, Packed) class Loud { constructor(readonly next: Link) { this.tell(); } tell() { seen.push(this.next); } }
     for (let turn = 0; turn < 3; turn++) heap.alloc(new Loud(list.value.next));
     export const answer = seen.map((link) => link!.value.count);`,
    [2, 2, 2],
  ],
  [
    "two heaps in turn, with safepoints",
    `const heaps = [new Heap(), new Heap()]; heaps[1].allocString("so that the headers differ");
     const roots = heaps.map((each) => each.root(Cell.chain(each, 50)!)); let answer = 0;
     for (let turn = 0; turn < 400; turn++) { answer += roots[turn % 2].value.sum(); Cell.chain(heaps[turn % 2], 20); heaps[0].safepoint(); }
     export { answer };`,
    400 * 1275,
  ],
  [
    "a reference into another heap",
    `let answer = "none"; const other = Cell.chain(new Heap(), 1)!;
     try { for (let link: Link = list; link; link = link.value.next) other.value.next = link.value.next; } catch (error) { answer = (error as Error).name; }
     export { answer };`,
    "WrongHeapError",
  ],
  [
    "an object that waits for its init",
    `const blank = heap.allocUninit(Cell); list.value.next = blank.gc; let answer = "none";
     try { for (let link: Link = list; link; link = link.value.next) { const view = link.value; answer = "opened"; view.count++; answer = "none"; } } catch { answer += "!"; }
     export { answer };`,
    "none!",
  ],
  [
    "a finalizer that stores into an old object",
    `@derive(Trace, Packed) class Mortal { [finalize]() { for (let link: Link = list; link; link = link.value.next) if (link.value.count === 1) { link.value.next = Cell.chain(heap, 2); break; } } }
     heap.collect(list); heap.alloc(new Mortal()); heap.collect(list); export const answer = list.value.sum();`,
    9,
  ],
  [
    "a function that is called, passed on, spread into and used as a default value",
    `function last(link: Link, most = 9, step = 1): Link { return most > 0 && link?.value.next ? last(link.value.next, most - step) : link; }
     function named(link = last(list)) { return link; }
     class Holder { link = last(list, 1); find = last; }
     namespace Inner { export const link = last(list); }
     const [passed] = [last], pair: [Link, number] = [list, 1];
     const links = [last(list), [list].map((each) => passed(each))[0], last(...pair), last?.(list), named(), new Holder().link, Inner.link];
     export const answer = [links.map((link) => link instanceof Gc && link.value.count), passed.name, passed.length,
       passed === new Holder().find, (passed(list, 0) as unknown) === (list as unknown), (last(list, 0) as unknown) === (list as unknown), passed(7 as never, 0)];`,
    [[1, 1, 2, 1, 1, 2, 1], "last", 1, true, true, true, 7],
  ],
  [
    "an interface with two classes, a subclass, a class that does not name it and a literal",
    `interface Picker { pickFrom(cell: Cell, other: Link, depth: number): Link; add(link: Link): number }
     class First implements Picker { pickFrom(cell: Cell): Link { return cell.next; } add(link: Link) { return link?.value.count ?? 0; } }
     class Other implements Picker { pickFrom(_: Cell, other: Link, depth: number): Link { return depth > 0 ? other : null; } add() { return 10; } }
     class Later extends First { override pickFrom(cell: Cell): Link { return super.pickFrom(cell)?.value.next ?? null; } }
     class Unnamed { pickFrom(cell: Cell): Link { return Gc.of(cell); } add(link: Link) { return [link].length; } }
     const literal: Picker = { pickFrom: (cell, other) => (cell instanceof Cell && other instanceof Gc ? other : null), add: (link) => (link instanceof Gc ? 7 : 0) };
     export const answer: number[] = [];
     for (const picker of [new First(), new Other(), new Later(), new Unnamed(), literal] as Picker[]) {
       const second = list.value.next;
       answer.push(picker.pickFrom(list.value, second, 1)!.value.count + picker.add(second));
     }`,
    [4, 12, 3, 4, 9],
  ],
  [
    "a number that a cast has put through an assignment",
    `const kept: unknown[] = []; const odd = (): Link => 4 as never;
     function count(link: Link): number { return link instanceof Gc ? link.value.count : 0; }
     function present(link: Link): number { return link ? 1 : 0; }
     function run(given: Link) { let own: Link = null, total = 0;
       for (let turn = 0; turn < 1; turn++) { total += present((kept[0] = given)); kept.push((own = odd())); total += present(own); kept.push((list.value.next!.value.next = null)); }
       return total + count(null); }
     export const answer = [run(odd()), kept];`,
    [2, [4, 4, null]],
  ],
  [
    "a number that a cast has put through a pattern",
    `const odd = 4 as never as Link, pairs: [Link, Link][] = [[odd, list]], record = { link: odd };
     const attempt = (run: () => unknown) => { try { return run(); } catch (error) { return (error as Error).name; } };
     function constant() { const [link] = pairs[0]; list.value.next = link; }
     function changing() { let { link } = record, total = 0; for (; link; link = link.value.next) total += link.value.count; return total; }
     function looping() { for (const [link] of pairs) return link!.value.count + link!.value.count; }
     function chained() { let [link, , other = link] = pairs[0] as Link[]; link = other!.value.next; return link!.value.count; }
     function sound() { let [, link] = pairs[0], total = 0; for (; link; link = link.value.next) total += link.value.count; return total; }
     export const answer = [() => constant(), () => changing(), () => looping(), () => chained(), () => sound()].map(attempt);`,
    ["TypeError", "TypeError", "TypeError", "TypeError", 6],
  ],
  [
    "a reference that stays an object, and is read before and after a collection",
    `const kept: Link[] = [];
     function twice(link: Gc<Cell>) { kept.push(link); return link.value.count + link.value.count; }
     function across(link: Gc<Cell>) { const before = link.value.count + link.value.count; heap.collect(link); return before + link.value.count + link.value.count; }
     function during(link: Gc<Cell>) { const view = link.value; view.next = view.next; view.next = (heap.collect(list), null); }
     export const answer: unknown[] = [];
     for (let turn = 0; turn < 1; turn++) {
       heap.alloc(new Cell(7, null));
       const cell = heap.alloc(new Cell(5, null)), root = heap.root(list);
       answer.push(twice(cell), across(cell));
       for (const run of [during, twice]) try { run(cell); } catch (error) { answer.push((error as Error).name); }
       root.release();
     }`,
    [10, 20, "StaleReferenceError", "StaleReferenceError"],
  ],
  [
    "tests of references to ordinary objects, valid or stale, and of other values",
    `@derive(Trace) class Word { constructor(public text: string) {} loud() { return this.text.toUpperCase(); } }
     function describe(value: Gc<Word> | Gc<string> | number | null): string {
       try {
         if (!Gc.is(value, Word)) return typeof value;
         if (value.value.text === "late") heap.collect();
         value.value.text += "!";
         return value.value.loud();
       } catch (error) { return (error as Error).name; }
     }
     const stale = heap.alloc(new Word("")); heap.collect(list);
     export const answer = [heap.alloc(new Word("a")), heap.allocString(""), list as never, 1, null, stale, heap.alloc(new Word("late"))].map(describe);`,
    ["A!", "object", "object", "number", "object", "StaleReferenceError", "StaleReferenceError"],
  ],
  [
    "references of every kind in the tagged slot of an old object",
    `@derive(Trace) class Word { constructor(public count: number) {} }
     type Value = Gc<Cell> | Gc<Word> | number | null | undefined;
     @derive(Trace, Packed) class Holder { value: Value = 0; }
     const stale = heap.alloc(new Cell(0, null)), root = heap.root(heap.alloc(new Holder()));
     heap.collect();
     function roundTrip(make: () => Value): unknown {
       heap.allocString("garbage");
       const given = make();
       try { root.gc.value.value = given; } catch (error) { return (error as Error).name; }
       heap.collectYoung();
       const { value } = root.gc.value;
       return value instanceof Gc ? value.value.count : value;
     }
     const makers = [() => heap.alloc(new Cell(7, null)), () => null, () => heap.alloc(new Word(8)), () => undefined, () => NaN,
       () => stale, () => new Heap().alloc(new Cell(9, null))];
     export const answer = makers.map((make) => roundTrip(make));`,
    [7, null, 8, undefined, NaN, "StaleReferenceError", "WrongHeapError"],
  ],
  ...["if (id) this.link = id;", "if (id) this.link = id + 0;", "if (id) [this.link] = [id];"].map((store) => [
    `a number that a constructor stores by ${store}`,
    `@derive(Trace, Packed) class Holder { link: Link; constructor(link: Link, id: any) { this.link = link; ${store} } }
     export const answer: unknown[] = [];
     for (const id of [0, 0, 4])
       try { answer.push(heap.alloc(new Holder(list.value.next, id)).value.link!.value.count); } catch (error) { answer.push(String(error)); }`,
    [2, 2, "TypeError: Expected a Gc, not 4."],
  ]),
  [
    "numbers given to an override that keeps `this`, and returns a reference",
    `const kept: Maker[] = [];
     @derive(Trace, Packed) class Maker { make(a: number, b: number, c: number) { return heap.alloc(new Cell(a + b + c, null)); } }
     @derive(Trace, Packed) class Keeper extends Maker {
       override make(a: number, b: number, c: number) { kept.push(this); return heap.alloc(new Cell(a * b * c, null)); } }
     export const answer: number[] = [];
     for (const maker of [heap.alloc(new Maker()), heap.alloc(new Keeper())]) answer.push(maker.value.make(2, 3, 4).value.count);`,
    [9, 24],
  ],
  [
    "a recursion four fifths as deep as the stack allows on plain objects",
    `function sum(link: Link): number { return link ? link.value.count + sum(link.value.next) : 0; }
     let deepest = 0;
     interface Plain { count: number; next: Plain | null }
     function sumPlain(link: Plain | null): number { deepest++; return link ? link.count + sumPlain(link.next) : 0; }
     const ring: Plain = { count: 1, next: null }; ring.next = ring;
     try { sumPlain(ring); } catch {}
     const length = Math.ceil(deepest * 0.82);
     let head: Link = null; for (let count = 0; count < length; count++) head = heap.alloc(new Cell(1, head));
     export const answer = [sum(head) - length, length > 7000];`,
    [0, true],
  ],
];

/** Each is a program of its own, so that no other's functions can keep its references from being addresses. */
export async function expectAnswer(source, answer, options, optimize) {
  const files = { "main.ts": CELL + source, "settings.ts": "export let limit = 10;" };
  const result = compile(files, { options, plugin: { optimize, hazards: "off" } });
  expect(result.errors()).toBe("");
  expect(result.outputs["main.js"].includes("rt.addresses")).toBe(optimize);
  expect((await result.load("main.js")).answer).toEqual(answer);
}
