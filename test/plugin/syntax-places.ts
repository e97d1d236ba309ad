import { Gc } from "derive-trace";

// Each place in the language where a value can stand. `$` is the value, and `$T` is its type. Every text ends a function.

export const PLACES = `
let all = [$]; return all;
const all = [$, $]; return all;
var all = [$]; for (const each of all) seen.push(each);
let all = ([$] as $T[]); all = [...all, $]; return all;
const all = [[$], [$]]; return all[1];
const all = yes ? [$] : [$, $]; return all;
for (let all = [$]; all.length > 0; all = []) seen.push(all[0]);
const all = [$] as const; return all[0];
const all = [$]; return [...all];
const all = [$]; return all.map((each) => each);
const all = [$]; return all.concat($);
const all = [$]; const twin = all; return twin;
const all = [$]; return { all };
const all = [$]; const [first] = all; return first;
const all = [$]; const { 0: first, length } = all; return [first, length];
const all = [$]; for (const key in all) seen.push(all[key]);
const all = [$]; return all?.[0];
const all = [$]; return all?.pop();
const all = [$]; return (() => all[0])();
const all = [$]; all[1] ??= $; return all[1];
const all = [$]; return (all[1] = $);
const all = [$]; return all.splice(0, 1);
const all = [$]; return all.reverse();
const all = [$]; delete all[0]; return all.length;
const all = [$]; all.push(...[$], ...all); return all.pop();
const all = [$]; return all["0"];
const all = [$]; return all.includes(all[0]);
const all = [$]; for (all[1] of [$]); return all[1];
const all = [$]; ({ first: all[1] } = { first: $ }); return all[1];
const all = [$]; [all[1] = $] = []; return all[1];
const all = [$]; [...all.length ? all : []].forEach((each) => seen.push(each));
const all = [$]; let each; for (each of all) seen.push(each);
const all = [$]; for (var each of all) seen.push(each);
const all = [$]; const box: { each?: $T } = {}; for (box.each of all); return box;
const all = [$]; for (const { ...rest } of all) seen.push(Object.keys(rest).length);
const all = [$]; for (const each of all) seen.push(() => each);
const all = [$]; return String(all);
let all: $T[]; all = [$]; return all;
let all = [$]; const next = [$]; all = next; seen.push(next); all.push($); return all.length;
let all = [$]; const next = [$]; all = next; next.push($); return all;
let all = [$]; const next = [$]; all = next; return [all[0], next[0]];
let all = [$]; all = seen as $T[]; all.push($); return all.length;
let all = [$]; all = [$, $]; return all.pop();
let all = [$]; return (all = [$]);
let all = [$]; const next = [$]; return (all = next);
let all = [$], next = [$]; [all, next] = [next, all]; seen.push(next); return all.length;
let all = [$], next = [$]; [all, next] = [next, all]; return next.pop();
let all = [$]; [all] = [seen as $T[]]; all.push($); return all.length;
let all = [$]; [seen[0], all] = [all, [$]]; return all.length;
let all = [$]; for (all of [seen as $T[]]) all.push($); return all.length;
let all = [$]; all ??= [$]; all &&= seen as $T[]; all.push($); return all.length;
let all = [$]; const next = [$]; all = yes ? next : all; return all;
for (const each of [$, $]) seen.push(each);
for (const each of [$, $] as const) if (each) return each;
for (const { ...rest } of [$]) seen.push(Object.keys(rest).length);
const [first] = [$]; return first;
const [first, second = $] = [$] as [$T, $T?]; return [first, second];
const [, second] = [$, $]; return second;
const [first, ...rest] = [$, $]; return [first, rest];
const [[first]] = [[$]]; return first;
const [first, { second }] = [$, { second: $ }]; return [first, second];
const [first, number] = yes ? [$, 1] : [$, 2]; return [first, number];
const [first]: unknown[] = [$]; return first;
let first = $, second = $; [first, second] = [second, first]; return [first, second];
let first = $, second = $; return ([first, second] = [second, first]);
let first = $, second = $; seen.push([first] = [second]); return first;
let first = $, other: unknown; [first, other] = [$, first]; return [first, other];
let first = $; [first, first] = [$, $]; return first;
let first = $; [(first)] = [$]; return first;
let first = $; [first = $] = [] as $T[]; return first;
let first = $; [first] = [[first][0]]; return first;
let first = $; [first, seen[0]] = [$, first]; return first;
let first = $; for ([first] of [[$]]) seen.push(first);
let first = $; for ([first] = [$]; seen.length < 1; [first] = [$]) seen.push(first);
let first = $; for (first of [$]) seen.push(first);
let first = $; ({ first } = { first: $ }); return first;
let first = $; ({ first = $ } = {} as { first?: $T }); return first;
let first = $; ({ key: first } = { key: $ }); return { first };
const { first } = { first: $ }; return first;
const { first = $ } = {} as { first?: $T }; return first;
const { first, ...rest } = { first: $, second: $ }; return [first, rest];
const first = $; return { first, second: first };
const first = $; return { ...{ first } };
const first = $; return { get first() { return first; } }.first;
const first = $; return { [String(first)]: 1 };
const first = $; return new (class { own = first; static shared = first; })().own;
const first = $; class Holder { static shared = first; static { seen.push(first); } } return Holder.shared;
const first = $; function inner(given = first) { return given; } return inner();
const first = $; const inner = ({ given = first } = {}) => given; return inner();
const first = $; return [...(function* () { yield first; })()];
return [...(function* () { yield $; yield* [$]; const sent: unknown = yield; return sent; })()];
const steps = (function* () { const first = $; yield 1; return first; })(); steps.next(); return steps.next().value;
return (async () => { const first = $; await 0; return first; })();
return (async () => await $)();
return (async () => { for await (const each of [$]) seen.push(each); })();
return Promise.resolve($);
return (function (this: unknown) { return this; }).call($);
return (function () { return arguments[0]; } as (given: $T) => unknown)($);
return ((...all: $T[]) => all)($, $);
return ((first: $T, second = first) => second)($);
function inner(first: $T, second = first) { return [second]; } return inner($);
function inner(first: $T): unknown { return first; } return inner($);
function inner(first: $T) { return first; } return [inner($), inner.call(null, $), inner.apply(null, [$]), inner.bind(null, $)()];
function inner(first: $T) { return first; } return [inner?.($), (inner)($), inner!($), inner(...[$] as [$T])];
function inner(first: $T) { return first; } return Reflect.apply(inner, null, [$]);
function inner(first: $T): $T; function inner(first: number): number; function inner(first: any) { return first; } return [inner($), inner(7)];
function inner(first: number): number; function inner(first: $T): $T; function inner(first: $T | number) { return first; } return [inner($), inner(7)];
function inner(first: unknown): unknown; function inner(first: $T) { return first; } return [inner($), inner(7)];
function inner<U>(first: U): U { return first; } return inner($);
function inner<U extends $T>(first: U): U { return first; } return inner($);
function inner(first: $T) { first = $; return { first }; } return inner($);
function inner(first?: $T) { return first ?? $; } return [inner(), inner(undefined), inner($)];
function inner(first = $) { return first; } return [inner(), inner(undefined), inner($)];
function inner(this: void, first: $T) { return first; } return inner($);
function inner(first: $T) { try { return first; } finally { seen.push(1); } } return inner($);
function inner(first: $T) { try { return first; } finally { return $; } } return inner($);
function inner(first: $T) { var first = $; return first; } return inner($);
const inner = function self(first: $T, depth: number): $T { return depth > 0 ? self(first, depth - 1) : first; }; return inner($, 1);
const inner = (first: $T) => first; return [[$].map(inner), inner($), { inner }.inner($)];
let inner = (first: $T) => first; inner = (first) => (seen.push(first), first); return inner($);
function inner(first: $T) { return first; } (inner as unknown) = (first: unknown) => (seen.push(first), first); return inner($);
${"function tag(_: TemplateStringsArray, first: $T) { return first; } return tag`a${$}b`;"}
${"return `a${$}b`;"}
return "" + $;
return [typeof $, void $, !$, !!$, $ == null, $ !== undefined, $ instanceof Object, "absent" in $];
return [+($ as any), -($ as any), ~($ as any), ($ as any) < 1e9, ($ as any) * 1, isNaN($ as any)];
const first = $; return [(first as unknown) === first, (first as unknown) === $, Object.is(first, first), (first as any) == 0];
const first = $; switch (first as unknown) { case first: return "same"; default: return "other"; }
switch (typeof $) { case "object": return 1; default: return 2; }
switch (true as unknown) { case $: return 1; default: return 2; }
switch (seen.length) { case 0: const first = $; seen.push(first); default: return 1; }
return (seen.length, $);
return ($, 1);
return yes ? $ : 7;
return yes ? $ : null;
return [yes && $, !yes || $, (null as $T | null) ?? $, $ && 7, $ && $, $ || 7, ($ as $T | null) ?? 7];
let first: $T | null = null; return [(first ??= $), (first ||= $), (first &&= $), first];
let first: $T | number = 7; if (yes) first = $; return first;
let first: unknown = $; return first;
let first; first = $; return first;
let first = $, second = $; first = second = $; return [first, second];
let first = $; return (first = $);
let first = $; const box = { first }; box.first = first = $; return [box, first];
let first = $; const box = { first }; first = box.first = $; return [box, first];
return [$ as unknown, $ satisfies object, $!, <object>$, ($)];
try { throw $; } catch (error) { return error; }
try { throw { first: $ }; } catch ({ first }: any) { return first; }
let first = $; try { first = $; throw 1; } catch { return first; }
let first = $; done: { if (yes) break done; first = $; } return first;
if (yes) { var first = $; } return first!;
for (var first = $; !yes; ); return first;
var first = $; var first = $; return first;
for (let first = $, turn = 0; turn < 2; turn++) seen.push(() => first);
for (const key in $) seen.push(key);
do seen.push($); while (!$);
return [new Set([$]), new Map([[$, $]]), Array.of($), new Array(2).fill($), Array.from([1], () => $), Object($)];
return new Map().set($, $);
return new Error("", { cause: $ }).cause;
return JSON.stringify([$], (_, value) => (Array.isArray(value) ? value : typeof value));
return ({} as any)[$ as any];
return [($ as any).absent, ($ as any)?.absent, ($ as any)["absent"], ($ as any).toString(), ($ as any).valueOf(), $.constructor.name];
const box: any = {}; box.first = $; box["second"] = $; box.third ??= $; return box;
const box = { set first(given: $T) { seen.push(given); } }; box.first = $;
class Holder { constructor(readonly first: $T) {} } return new Holder($).first;
class Holder { #first = $; get first() { return this.#first; } swap(given: $T) { [this.#first, given] = [given, this.#first]; return given; } } return [new Holder().first, new Holder().swap($)];
class Base { pass(first: $T) { return first; } } class Heir extends Base { override pass(first: unknown) { seen.push(first); return super.pass(first as $T); } } return (new Heir() as Base).pass($);
class Base { pass(first: $T): unknown { return first; } } class Heir extends Base { override pass(first: $T) { return first; } } return [(new Heir() as Base).pass($), new Heir().pass($)];
class Base { constructor(readonly first: $T) {} } class Heir extends Base { constructor() { super($); } } return new Heir().first;
class Tools { static pass(first: $T) { return first; } pass = (first: $T) => first; } const { pass } = Tools; return [Tools.pass($), Tools["pass"]($), pass($), new Tools().pass($), Tools?.pass($)];
const tools = { pass(first: $T) { return first; } }; return [tools.pass($), tools.pass?.($)];
const any = heap.alloc(new Any<$T>($)); return any.value.item;
const any = heap.alloc(new Any<unknown>(0)); return [(any.value.item = $), any.value.item];
return heap.alloc({ first: $ }).value;
return heap.alloc([$]).value;
const vec = heap.allocVec<unknown>(); vec.value.push($); return vec.value.get(0);
const vec = heap.allocVec<$T | number>(); vec.value.push($); vec.value.push(7); return [...vec.value, vec.value.pop(), vec.value.get(0)];
const map = heap.allocMap<string, $T | string>(); map.value.set("a", $); return [map.value.get("a"), ...map.value];
return [...heap.allocArray<unknown>([$]).value];
`;

/** The same for what only a `Gc` can do. */
export const PLACES_OF_REFERENCES = `
return [$.value, $["value"], $?.value, $.isValid, ($.value), $!.value.next];
const { value } = $; return value;
const { value: view, isValid } = $; return [view, isValid];
const { value: { next, count } } = $; return [next, count];
const { value = $.value } = $; return value;
let value: Cell; ({ value } = $); return value;
for (const { value } of [$]) seen.push(value);
const all = [$]; for (const { value } of all) seen.push(value);
function inner({ value }: $T) { return value.next; } return inner($);
return [Gc.same($, $), Gc.is($, Cell), Gc.of($.value), [$].map((each) => Gc.same(each, $))];
using own = heap.root($); own.gc = $; return [own.gc, own.value];
return heap.weak($).deref();
const proxy = new Proxy($, {}); return proxy.value.count;
const cell = heap.alloc(new Cell(0, $)); return [(cell.value.next = $), (cell.value.next ??= $), (cell.value.next &&= $), cell];
const cell = heap.alloc(new Cell(0, null)); [cell.value.next] = [$]; return cell;
const cell = heap.alloc(new Cell(0, null)); ({ first: cell.value.next } = { first: $ }); return cell;
const cell = heap.alloc(new Cell(0, null)); for (cell.value.next of [$]); return cell;
const cell = heap.alloc(new Cell(0, null)); cell.value["next"] = $; return cell.value["next"];
const cell = heap.alloc(new Cell(0, null)); Object.assign(cell.value, { next: $ }); return cell;
const fork = heap.alloc(new Fork(null, $)), side = yes ? "left" : "right"; fork.value[side] = $; return [fork.value[side], fork.value[yes ? "right" : "left"]];
const fork = heap.alloc(new Fork(null, $)); [fork.value.left, fork.value.right] = [fork.value.right, fork.value.left]; return [fork.value.left, fork.value.right];
const fork = heap.alloc(new Fork(null, $)); return ["left", "right", "absent", "constructor"].map((key) => typeof fork.value[key as "left"]);
const fork = heap.alloc(new Fork(null, $)); let keys = 0; const key = { toString: () => (keys++, "left") } as never as "left"; fork.value[key] = $; return [fork.value[key], keys];
return new Cell(0, $);
const cell = new Cell(0, $); return [heap.alloc(cell), cell.next];
const Class = Cell; return heap.alloc(new Class(0, $));
const make = (Class: new (count: number, next: Link) => Cell, next: Link) => heap.alloc(new Class(0, next)); return [make(Cell, $), make(class extends Cell {}, $)];
return heap.alloc(new Cell(...([0, $] as [number, $T])));
const vec = heap.allocVec<$T>(); vec.value.push($); vec.value.splice(0, 0, $); return [[...vec.value], vec.value.slice(), Array.from(vec.value), new Set(vec.value), vec.value.pop()];
const vec = heap.allocArray([$]); const [first] = vec.value; return first;
const vec = heap.allocArray([$]); let all = [...vec.value]; return all;
const vec = heap.allocArray([$]); const all = [...vec.value]; seen.push(...vec.value); return all.pop();
const vec = heap.allocArray([$]); let each; for (each of vec.value) seen.push(each);
const vec = heap.allocArray([$]); for (const each of vec.value) seen.push({ each });
const vec = heap.allocArray([$]); for (const { value } of vec.value) seen.push(value);
const vec = heap.allocArray([$]); for (const entry of vec.value.entries()) seen.push(entry);
const vec = heap.allocArray([$]); for (const [at, each] of vec.value.entries()) seen.push(at, each);
const vec = heap.allocArray([$]); for (const [at, each, ...rest] of vec.value.entries()) seen.push(at, each.value.count, rest);
const vec = heap.allocArray([$]); vec.value.forEach((each) => seen.push(each));
return [heap.allocArrayFilled(1, $), heap.allocArrayWith(1, () => $), heap.allocArray([$, null])].map((each) => [...each.value]);
const map = heap.allocMap<$T, $T>(); map.value.set($, $).set($, $); return [[...map.value], map.value.has($), map.value.get($)];
const map = heap.allocMap<$T, $T>(); map.value.set($, $); for (const [key, each] of map.value) seen.push(key, each);
const map = heap.allocMap<$T, $T>(); map.value.set($, $); for (const key of map.value.keys()) seen.push(key);
const first = $; heap.collect(); return first.isValid;
`;

/** The same for what only a view can do. */
export const PLACES_OF_VIEWS = `
return [$.next, $["next"], $?.next, $.count, $.sum(), $.sum?.(), ($.sum)(), $["sum"](), $.sum.call($), $.sum.name];
const { next, count } = $; return [next, count];
const { next: link = null, sum } = $; return [link, sum.name];
const { ["next"]: link } = $; return link;
const { next, ...rest } = $; return [next, rest];
var { next } = $; return next;
let next: Link; ({ next } = $); return next;
for (const { next } = $; ; ) return next;
function inner({ next }: $T) { return next; } return inner($);
return [{ ...$ }, Object.keys($), $ instanceof Cell, Gc.of($), Reflect.get($, "next")];
const view = $; return [view.count++, ++view.count, (view.count -= 2), (view.count ||= 1), view.count];
const view = $; [view.count, view.next] = [view.count, view.next]; return view;
`;

/** What the places use, beside `Cell`. */
export const PRELUDE = `
@derive(Trace, Packed) class Any<T> { constructor(public item: T) {} }
@derive(Trace, Packed) class Fork { constructor(public left: Link, public right: Link) {} }
const root = heap.root(list), yes: boolean = limit > 0;
export { Cell };
`;

/** Each place with each value. */
export function bodiesWith(places, type, values) {
  const lines = places.split("\n").filter(Boolean);
  return lines.flatMap((place) => values.map((value) => place.replaceAll("$T", type).replace(/\$(?!\{)/g, value)));
}

/** All that can be read from a value, as plain data. */
export function outcomeOf(value, Cell) {
  const inner = (each) => outcomeOf(each, Cell);
  if (typeof value === "function") return { gives: inner(value()) };
  if (typeof value !== "object" || value === null) return value;
  if (value instanceof Gc) return { reference: value.isValid && inner(value.value) };
  if (value instanceof Cell) return { count: value.count, next: inner(value.next) };
  return Symbol.iterator in value ? Array.from(value, inner) : Object.entries(value).map(inner);
}
