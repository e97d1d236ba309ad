import fc from "fast-check";

// Random code of all the kinds that the optimiser takes, in all the places where it takes it.

const PRELUDE = `
import { derive, type f32, Gc, type GcArray, type GcMap, type GcVec, Heap, type i32, Packed, Trace, type u8 } from "derive-trace";
type Present = Gc<Cell>;
type Link = Present | null | undefined;
enum Step { Short = 1, Long = 7 }
@derive(Trace, Packed)
export class Cell {
  small: u8 = 7;
  single: f32 = 0.1;
  flag = false;
  text = "";
  tag: "red" | "black" = "red";
  links: GcVec<Link> | null = null;
  numbers: GcVec<i32> | null = null;
  reals: GcArray<number> | null = null;
  table: GcMap<string, Link> | null = null;
  ranks: GcMap<Present, i32> | null = null;
  byNumber: GcMap<number, Link> | null = null;
  byCount: GcMap<i32, string> | null = null;
  #secret: Link = null;
  constructor(public left: Link, public count: i32, public ratio: number, public right: Link = null) {}
  weigh(limit = 2): number { this.count++; return limit > 0 ? 1 + (this.left?.value.weigh(limit - 1) ?? 0) : 0; }
  get first(): Link { return this.left ?? this.right; }
  set first(link: Link) { this.right = this.left; this.left = link; }
  get size(): number { return this.count + (this.left ? 1 : 0); }
  set size(size: number) { this.count = size; }
  either(other: Link, turn?: number): Link { return (turn ?? 0) > 0 ? other : this.left; }
  hide(link: Link): Link { const old = this.#secret; this.#secret = link; return old; }
  adopt(child: Link): void { if (child) child.value.right = Gc.of<Cell>(this); }
  *children(): Generator<Link> { yield this.left; yield this.right; }
  $methods
}
@derive(Trace, Packed)
export class Subclass extends Cell { extra: i32 = 1; override weigh() { return 100; }
  constructor(left: Link, count: i32, ratio = 1) { super(left, count + 1, ratio, left); if (left) this.extra = left.value.count; }
  override get size() { return this.extra; }
  override either(other: Link): Link { return super.either(other, 1) ?? this.right; } }
/** No relation of a cell's, with a field of the same name in another place. */
@derive(Trace, Packed)
class Twig { pad = 0.5; first: Link = null; get ratio(): number { return this.pad * 4; } get right(): Link { return this.left; } readonly tag = "twig"; text: i32 = 3; left: Link; constructor(left: Link, public count: i32) { this.left = left; } get size(): number { return -1; } }
@derive(Trace)
export class Ordinary extends Cell {}

export function furnish(heap: Heap, cell: Cell, links: Link[]) {
  cell.links = heap.allocVec<Link>(2);
  cell.numbers = heap.allocVec<i32>();
  cell.reals = heap.allocArray<number>([0.5, cell.count, -0]);
  cell.table = heap.allocMap<string, Link>();
  cell.table.value.set("a", links[0]);
  cell.byNumber = heap.allocMap<number, Link>();
  cell.byCount = heap.allocMap<i32, string>();
  cell.byNumber.value.set(0, links[0]).set(NaN, links[1]).set(0.5, null);
  cell.byCount.value.set(0, "zero").set(2, "two");
  cell.ranks = heap.allocMap<Present, i32>();
  for (const link of links) cell.links.value.push(link), cell.numbers.value.push(cell.count);
}
let total = 0;
let turns = 0;
let last: Link;
const options = { scale: 3 };
let kept: Link[] = [];
let work: Link[] = [];
export const reset = (link: Link, all: Link[]) => void ([total, turns, last, kept, work] = [0, 0, link, all, []]);
export const variables = () => [total, last, ...work];
function check(value: unknown, message = "absent"): asserts value { if (!value) throw new RangeError(message); }
const isMissing = (value: unknown): boolean => value === null || typeof value === "undefined";
function keep(value: unknown): boolean { return work.push(value as Link) > 0; }
const identity = (link: Link): Link => link;
function remember(link: Link): Link { work.push(link); return link; }
function churn(heap: Heap, link: Link): Link { heap.collect(kept, link); return link; }
function leftOf(cell: Cell | Twig): Link { return cell.left; }
function twigOr(heap: Heap, link: Link, n: number): Present | Gc<Twig> { return link && n > 1 ? link : heap.alloc(new Twig(link, n)); }
function follow(link: Link, steps: number): Link { return link && steps > 0 ? follow(link.value.left, steps - 1) : link; }
interface Chooser { chooseBetween(cell: Cell, other: Link): Link }
class Leftist implements Chooser { chooseBetween(cell: Cell): Link { return cell.left; } }
class Swapper implements Chooser { chooseBetween(cell: Cell, other: Link): Link { const { right } = cell; cell.right = other; return right; } }
const rightist: Chooser = { chooseBetween: (cell, other) => cell.right ?? other };
const choosers: Chooser[] = [new Leftist(), new Swapper(), { chooseBetween: (_, other) => other }, rightist];
interface Leaning { left: Link; count: number; readonly size: number }
interface Choosy { either(other: Link, turn?: number): Link; weigh(): number }
function lean(each: Leaning, link: Link): Link { const { left } = each; each.count += each.size; each.left = link; return left; }
const sideOf = ({ left, right, count }: Cell, { value }: Present): Link => (count > value.count ? left : right);
function choose(each: Choosy, link: Link): Link { return each.either(link, each.weigh() & 1); }
function* upTo(n: number) { for (let i = 0; i < n; i++) yield tally(i); }
function* churning(heap: Heap) { yield 1; heap.collect(kept); yield 2; }
function weighLate(heap: Heap): number { heap.collect(kept); return 1; }
const counter = (start: number) => () => (turns += start), nextTurn = counter(0);
function sumWith(link: Link, weigh: (n: number) => number): number { let sum = 0; for (let i = 0; link && i < 3; i++, link = link.value.left) sum += weigh(link.value.count); return sum; }
const tally = (amount: number): number => (total += amount);
`;

const one = (...texts) => fc.constantFrom(...texts);
const form = (template, ...parts) =>
  fc.tuple(...parts).map((texts) => template.replace(/\$(\d)/g, (_, index) => texts[index]));

// The casts keep the checker from narrowing a variable to never, which would make the optimiser pass the function by.
const grammar = fc.letrec((tie) => {
  const [link, number, truth, text, statements] = ["link", "number", "truth", "text", "statements"].map(tie);
  const choice = (...forms) => fc.oneof({ maxDepth: 3 }, ...forms);
  const view = form("($0 as Present).value", fc.oneof(one("a", "b"), one("a", "b"), one("a", "b"), link));
  const [linkField, numberField] = [one("left", "right"), one("count", "ratio", "small", "single")];
  const side = fc.oneof(
    form('($0 ? "left" : "right")', truth),
    one('"right"', '(["left", "first", "tag"][i] as "left")'),
  );
  const onDraft = fc.oneof(
    form("draft.$0 = $1;", linkField, link),
    form("draft.count $0 $1;", one("=", "+="), number),
    form("draft.text = $0;", fc.oneof(text, form("$0 as never", number))),
    form("$0 = draft.$1;", one("a", "last", "draft.right"), linkField),
    one("n += draft.left?.value.count ?? draft.ratio++;", 'if (draft.text < "b") n++;', "draft.weigh();"),
  );
  const index = one("0", "0", "1", "1", "i", "n");
  const spread = form("...$0.links!.value", view);
  const taken = one("list.pop()", "list.shift()", "list[i]", "list[n]", "list.at(-1)");
  const onList = fc.oneof(
    form("list.$0($1);", one("push", "unshift"), fc.oneof(link, spread)),
    form("list[i] = $0;", link),
    form("list.splice(i, 1, $0);", link),
    form("[list[0], $0] = [$1, list[0]];", one("list[i]", "list[i]", "a", "last"), fc.oneof(taken, link)),
    form("n += ($0 as Link)?.value.count ?? list.length;", taken),
    form("$0.right = $1;", view, taken),
    form("$0 = $1;", one("a", "b", "last"), taken),
    one(
      "for (const each of list) n += each?.value.ratio ?? 1;",
      "n += heap.allocArray<Link>(list).value.get(0)?.value.count ?? 0;",
      "n += heap.allocArray<Link>([a, b]).value.get(1)?.value.count ?? 0;",
      "list.reverse(); list.length = 1;",
      "{ let level: Link[] = [b]; n += level.length; level = list; level.push(a); }",
      "{ let near: Link[] = [a], far: Link[] = []; [near, far] = [far, near]; list.push(far.pop()); }",
      "work.push(...list);",
    ),
  );
  return {
    link: choice(
      one("a", "b", "a", "b", "a", "b", "null", "undefined", "last", "(a ?? b)"),
      form("$0.$1", view, linkField),
      form("$0[$1]", view, side),
      form("($0 as Link)?.value[$1]", link, side),
      form("heap.alloc([$0, new Cell(a, n, 1)][i & 1])", view),
      form("heap.alloc([new Twig($0, i)][0]).value.left", link),
      form("heap.alloc(new Cell($0, $1, $2))", link, number, number),
      form("heap.alloc(new Cell(b, $1, 0.5, $0))", link, number),
      form("($0 ? $1 : $2)", truth, link, link),
      form("($0 ? $1.left : $1.right)", truth, view),
      form("(($0 as Link) $1 $2)", link, one("&&", "||", "??"), link),
      form("follow($0, $1)", link, one("0", "1", "2")),
      form("(($0 as Link)?.value.left?.value.$1$2)", link, linkField, one("", " ?? a")),
      form("$0.links!.value.$1", view, one("get(0)", "get(i)", "pop()", "at(-1)", "at(n)", "at(-n)")),
      form("$0.$1", view, one("first", "either(a)", "either(b, n)", "hide(a)", 'table!.value.get("a")')),
      form("$0.$1($2)", view, one("either", "hide"), link),
      form("(($0 as Link)?.value.either($1, i)?.value.first)", link, link),
      form("$0($1)", one("identity", "identity", "remember"), link),
      form("heap.alloc($0 ? new Subclass($1, $2) : new Cell(a, 1, 2, $1))", truth, link, number),
      form("twigOr(heap, $0, n).value.$1", link, one("left", "first", "right")),
      form("leftOf($0)", view),
      form("sideOf($0, $1 as Present)", view, link),
      form("choosers[$2].chooseBetween($0, $1)", view, link, one("i", "3")),
      form("lean($0, $1)", fc.oneof(view, one("{ left: a, count: n, size: 1 }", "twigOr(heap, b, i).value")), link),
      form("choose($0, $1)", fc.oneof(view, one("{ either: (other) => other, weigh: () => 1 }")), link),
      form("[$0].map((each) => [follow][0](each, 1))[0]", link),
      form("$0.byNumber!.value.get($1)", view, index),
      form("(/* odd */ $0 // place\n)", link),
      form("($0 = $1)", fc.oneof(one("a", "b", "last", "work[0]"), form("$0.$1", view, linkField)), link),
      form("(() => $0)()", link),
      one("work.pop()", "Gc.of((a as Present).value)"),
    ),
    number: choice(
      one(
        "n",
        "i",
        "0",
        "1",
        "300",
        "2.5",
        "(-1)",
        "4294967297",
        "(n++)",
        "(-n)",
        "total",
        "options.scale",
        "Step.Long",
      ),
      form("$0.$1", view, numberField),
      form("($0 $1 $2)", number, one("+", "-", "*", "/", "%", "&", "<<", ">>>", "**"), number),
      form("Math.max($0, $1)", number, number),
      form("(($0 as Link)?.value.$1 ?? $2)", link, one("count", "ratio", "weigh()", "links?.value.length"), number),
      form("(($0 as Link)?.value.$1 ?? 7)", link, one("count", "single", "left?.value.ratio")),
      form("$0.$1!.value.get($2)", view, one("numbers", "reals"), index),
      form("$0.numbers!.value.$1", view, one("length", "pop()!", "push(n)", "indexOf(i)", "at(-3)!")),
      form("$0.$1", text, one("length", "charCodeAt(i)")),
      form("tally($0)", number),
      form("(++$0.$1)", view, numberField),
      form("($0.$1--)", view, numberField),
      form("String(twigOr(heap, $0, n).value.$1).length", link, one("tag", "text")),
      form("$0.$1", view, one("size", "table!.value.size", "links!.value.indexOf(a)")),
      form("twigOr(heap, $0, i).value.$1", link, one("size", "count", "ratio")),
      form("($0.ranks!.value.get($1 as Present) ?? -1)", view, link),
      form("[...$0.$1!.value].length", view, one("links", "numbers")),
      form("Array.from<unknown>($0.$1!.value).filter(Boolean).length", view, one("links", "numbers")),
    ),
    text: choice(one('"a"', '"(é, 語"'), form("$0.$1", view, one("text", "tag")), form("($0 + $1)", text, text)),
    truth: choice(
      one("(!a)", "(b !== null)", "(a == null)", "(b === undefined)", "(n > 2)"),
      form("$0.flag", view),
      form("$0.links!.value.includes($1)", view, link),
      form("$0.reals!.value.includes($1)", view, index),
      form("Gc.same($0, $1)", link, link),
      form("$0($1)", one("Boolean", "isMissing", "keep"), link),
      form("(typeof $0 === $1)", link, one('"object"', '"number"')),
      form("(($0 as Link as object) instanceof Gc)", link),
      form('("extra" in $0)', view),
      form("Gc.is($0 as Link, Subclass)", link),
      form("($0 instanceof Subclass)", view),
      form("$0.$1!.value.$2($3)", view, one("byNumber", "byCount"), one("has", "has", "delete"), index),
      form("$0.table!.value.$1($2)", view, one("has", "delete"), text),
      form("(($0 as Link)?.isValid ?? false)", link),
      form("($0 $1 $2)", number, one("<", ">=", "===", "!=="), number),
      form("($0 $1 $2)", text, one("<", "===", "!==", ">="), fc.oneof(text, form("($0 as never)", number))),
      form("($0 $1 $2)", truth, one("&&", "||"), truth),
      form("(!($0 as Link)?.value.$1)", link, one("flag", "left", "count")),
    ),
    statement: fc.oneof(
      { maxDepth: 2 },
      form("$0.$1 = $2;", view, linkField, link),
      form("$0.$1 $2 $3;", view, numberField, one("=", "=", "+=", "*=", "|="), number),
      form("$0.flag = $1;", view, truth),
      form("$0[$1] = $2;", view, side, link),
      form('$0[n > 1 ? "count" : "count"]$1;', view, fc.oneof(one("++"), form(" += $0", number))),
      form(
        "{ const draft = new $0($1, i, 2); $2 $3 b = heap.alloc(draft); }",
        one("Cell", "Subclass"),
        link,
        onDraft,
        onDraft,
      ),
      form("{ const draft = new Cell(a, 1, 2); $0 $1 b = heap.alloc(draft); }", onDraft, statements),
      form("$0.links!.value.sort((x, y) => (total++, x?.value.count ?? 0) - (y?.value.count ?? n));", view),
      form("$0.links!.value.forEach((each) => { total += each?.value.count ?? 1; });", view),
      form("$0.byNumber!.value.forEach((each) => { total += each?.value.count ?? 1; });", view),
      form("$0.$1 = $2;", view, one("text", "text", "tag"), fc.oneof(one('"black"'), form("$0 as never", text))),
      form("$0 = $1;", one("a", "b", "last"), link),
      form("n += $0;", number),
      form("{ let late!: number; if ($0) late = $1; $2.count = late; n += late; }", truth, number, view),
      form("$0 ??= $1;", fc.oneof(one("a"), form("$0.$1", view, linkField)), link),
      form("{ const { value } = $0 as Present; value.count = $1; }", link, number),
      form("{ const { left, count } = $0; n -= count; b = left ?? b; }", view),
      form("{ const { right, extra } = $0 as Subclass; n += extra ?? 5; b = right ?? b; }", view),
      form("{ const cell = $0; const { left = $1, count: own } = cell; n += own + cell.count; b = left; }", view, link),
      form("{ const each = $0; check(each as unknown); n += each!.value.count; }", link),
      form(
        "{ const all = $0.links!.value; n += all.length; all.$1; b = all.at(0); }",
        view,
        fc.oneof(one("clear()", "truncate(1)", "slice(1)"), form("fill($0)", link), form("splice(0, 1, $0)", link)),
      ),
      form("$0.links!.value.splice($1, $2, $3);", view, index, index, link),
      form("$0.links!.value.splice($1, $2);", view, index, index),
      form("b = [...$0.table!.value.values()].at(-1);", view),
      form("n += Array.from($0.table!.value.keys()).join().length + [...$0.ranks!.value].length;", view),
      form("$0.links!.value.$1$2);", view, one("push(", "set(0, ", "set(i, "), link),
      form("$0.$1!.value.set($2, $3);", view, one("numbers", "reals"), index, number),
      form("for (const each of $0.links!.value) { if (turns++ > 9) break; b = each; $1 }", view, statements),
      form("$0.table!.value.set($1, $2);", view, text, link),
      form("$0.ranks!.value.set($1 as Present, $2);", view, link, number),
      form("$0.byCount!.value.set($1, $0.byCount!.value.get(n) ?? $2);", view, number, text),
      form("$0.size $1 $2;", view, one("=", "+=", "||="), number),
      form("$0.first = $1;", view, link),
      form("total += Number($0.ranks!.value.$1($2 as Present));", view, one("has", "delete"), link),
      form("$0.adopt($1);", view, link),
      form("work.push($0);", link),
      form("{ const list: Link[] = [$0]; $1 $2 $3 }", fc.oneof(one("", "a, b"), link, spread), onList, onList, onList),
      form("{ const list: Link[] = [a, $0]; $1 $2 $3 }", link, onList, statements, onList),
      form("$0.links!.value.forEach((each, index) => { n += index; b = each; });", view),
      form("for (const [key, each] of $0.table!.value) { n += key.length; b = each; }", view),
      form(
        "for (const each of $0.$1!.value.values()) { if (turns++ > 9) break; n += each?.value.count ?? 2; $2 }",
        view,
        one("links", "table", "byNumber"),
        statements,
      ),
      form(
        "for (const [key, each] of $0.$1!.value.entries()) { if (turns++ > 9) break; n += key + (each ? 1 : 0); $2 }",
        view,
        one("links", "byNumber"),
        statements,
      ),
      form(
        "for (const key of $0.$1!.value.keys()) n += Number(key instanceof Gc) + (typeof key).length;",
        view,
        one("ranks", "byCount", "table"),
      ),
      form("for (const entry of $0.table!.value) b = entry[1];", view),
      form(
        "{ const map = $0.byNumber!; for (const [key, each] of map.value) { if (turns++ > 20) break; map.value.delete($1); map.value.set(turns, each); } }",
        view,
        one("key", "0", "turns - 1"),
      ),
      form("$0.$1!.value.forEach((each, key) => { n += key; work.push(each); });", view, one("links", "byNumber")),
      form("{ const cell = $0; $1 cell.left = cell.right; }", view, statements),
      form("for (const each of $0.children()) b = each ?? b;", view),
      form("[a, b] = [$0, a];", link),
      form("for (const each of [$0, a]) { n += each?.value.count ?? 1; $1 }", link, statements),
      form(
        "try { const own = $0; n += weighLate(heap); $1 check(n > 2); n += own?.value.count ?? 1; } catch { $2 }",
        link,
        statements,
        statements,
      ),
      form(
        "for (const step of $0) { total += step + nextTurn(); $1 }",
        one("upTo(2)", "upTo(2)", "churning(heap)"),
        statements,
      ),
      form("total += sumWith($0, (n) => n + 1);", link),
      form(
        "{ const [low, high]: Link[] = $0 ? [a, $1] : [$2, a]; $3 a = high; b = low; }",
        truth,
        link,
        link,
        statements,
      ),
      form("[$0, b] = [b, $1];", fc.oneof(one("last", "work[0]"), form("$0.left", view)), link),
      form("[churn(heap, a)!.value.left, b] = [null, $0];", link),
      form("try { $0 } finally { $1 }", statements, statements),
      form("heap.collect(kept, $0);", fc.oneof(one("a, b", "[a, b, work]"), link)),
      form("$0 = churn(heap, $1);", fc.oneof(one("a"), form("$0.left", view)), link),
      form("n += weighLate(heap);"),
      form("$0.$1 $2 weighLate(heap);", view, numberField, one("=", "+=")),
      form("$0.links!.value.$1churn(heap, $2));", view, one("push(", "set(0, ", "set(weighLate(heap) - 1, "), link),
      form("$0.table!.value.set(String(weighLate(heap)), $1);", view, link),
      form("{ const cell = $0; cell.right = churn(heap, $1); $2 n += cell.count; }", view, link, statements),
      form("{ const each = $0; $1 n += weighLate(heap); b = each; }", link, statements),
      form("if ($0) { $1 } else { $2 }", truth, statements, statements),
      form("if ($0) $1", truth, one("break;", "continue;", "return $result;", "throw new RangeError(String(n));")),
      form("switch (i) { case 0: $0 case Step.Short: n++; break; default: $1 }", statements, statements),
    ),
    statements: fc.array(tie("statement"), { minLength: 1, maxLength: 3 }).map((all) => all.join(" ")),
  };
});

const PARAMETERS = "heap: Heap, a: Link, b: Link, n: number";
const CALL = "(heap, a, b, n)";

/** Each gives `random`, which tests call, by way of `subject`, which is to be optimised. */
export const FORMS = [
  { what: "a function", text: `function subject(${PARAMETERS}) { $body } export const random = subject;` },
  { what: "an arrow", text: `const subject = (${PARAMETERS}) => { $body }; export const random = subject;` },
  {
    what: "a nested function",
    text: `export function random(${PARAMETERS}) { function subject(a: Link) { $body } return [subject(a)][0]; }`,
  },
  {
    what: "a method of an ordinary class",
    text: `class Owner { constructor(readonly heap: Heap) {} #step = 1;
      start(a: Link, b: Link, n: number) { return this.subject(a, b, n + this.#step); }
      subject(a: Link, b: Link, n: number) { $ownBody } }
      export const random = (${PARAMETERS}) => new Owner(heap).start(a, b, n);`,
  },
  {
    what: "a method of a packed class",
    method: `subject(${PARAMETERS}) { this.count += 1; $body }`,
    text: `export const random = (${PARAMETERS}) => [(a as Present).value.subject${CALL}][0];`,
  },
  {
    what: "a method that uses its this",
    method: `subject(${PARAMETERS}) { $selfBody }`,
    text: `export const random = (${PARAMETERS}) => [(a as Present).value.subject${CALL}][0];`,
  },
  {
    what: "a generator",
    text: `function* subject(${PARAMETERS}) { yield 0; $body }
      export function random(${PARAMETERS}) { const steps = subject${CALL}; steps.next(); return steps.next().value; }`,
  },
  {
    what: "a loop among other code",
    text: `function subject(${PARAMETERS}) { String(n); $body } export const random = subject;`,
  },
];

export function randomProgram(seed, count) {
  const bodies = fc.sample(fc.tuple(grammar.statements, one("n", "a as Link", "b as Link")), { seed, numRuns: count });
  const written = bodies.map(([statements, result], index) => {
    const body = `for (let i = 0; i < 3; i++) { ${statements} } return $result;`.replaceAll("$result", result);
    const fill = (text = "") =>
      text
        .replace(/\b(subject|random|Owner)\b/g, `$1${index}`)
        .replace("$body", () => body)
        .replace("$selfBody", () => body.replaceAll("(b as Present).value", "this"))
        .replace("$ownBody", () => body.replace(/\bheap\b/g, "this.heap"));
    const { text, method } = FORMS[index % FORMS.length];
    return { text: fill(text), method: fill(method) };
  });
  const methods = written.map(({ method }) => method).join("\n");
  return PRELUDE.replace("$methods", () => methods) + written.map(({ text }) => text).join("\n");
}
