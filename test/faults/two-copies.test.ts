import { describe, expect, test } from "vitest";
import { compileForCopy, loadRuntimeCopy } from "../support/runtime-copy.js";

const source = compileForCopy(`
import { derive, EmptyTrace, finalize, type Gc, type Heap, type i32, Packed, Trace } from "derive-trace";
export * from "derive-trace";
export * from "derive-trace/inspect";
export { RawHeap } from "derive-trace/raw";
export * from "derive-trace/sync";
@derive(Trace) export class Holder { constructor(public item: Gc<string>) {} }
@derive(Trace) export class Either { constructor(public item: Holder | Gc<string>[] | Gc<string> | number) {} }
@derive(EmptyTrace, Packed) export class Point { x: i32 = 0; }
export class Mortal { [finalize]() {} }
export const numbers = (heap: Heap) => heap.allocVec<i32>();
export const record = (heap: Heap, item: Gc<string> | number) => heap.alloc({ item, list: [item] });
`);
const [app, library] = [loadRuntimeCopy().run(source), loadRuntimeCopy().run(source)];
const TWO_COPIES = /^Two copies of derive-trace are loaded.*npm dedupe.*peerDependencies/;

describe("where two copies meet, the error says so, and nothing is freed", () => {
  class Texture {}
  library.implementTrace(Texture, () => {});
  const foreignGc = () => new library.Heap().allocString("foreign");
  const later = (heap, holder, value) => {
    heap.root(heap.alloc(holder)).value.item = value;
    heap.collect();
  };
  const MEETINGS = {
    "allocating a derived class": (heap, text) => heap.alloc(new library.Holder(text)),
    "allocating a packed class": (heap) => heap.alloc(new library.Point()),
    "allocating a class with a finalizer": (heap) => heap.alloc(new library.Mortal()),
    "allocating a literal with a visitor": (heap) => heap.alloc({ [library.trace]() {} }),
    "allocating a subclass": (heap, text) =>
      heap.alloc(
        new (class extends library.Holder {
          [app.trace]() {}
        })(text),
      ),
    allocUninit: (heap) => heap.allocUninit(library.Point),
    adopting: (heap) => heap.adopt(new Texture()),
    "storing in a container": (heap, text) => heap.allocVec().value.push(new library.Holder(text)),
    "a container made by the library": (heap) => library.numbers(heap),
    "a visitor made by the library": (heap, text) => heap.collect(library.record(heap, text)),
    "a keep argument": (heap, text) => heap.collect([{ inner: new library.Holder(text) }]),
    "a field of a union type": (heap, text) => later(heap, new app.Either(1), new library.Holder(text)),
    "a Gc in a field": (heap, text) => later(heap, new app.Holder(text), foreignGc()),
    "rooting a Gc": (heap) => heap.root(foreignGc()),
    "a key": (heap) => heap.allocWeakMap().value.set(foreignGc(), 1),
    "Gc.same": (_, text) => library.Gc.same(text, new app.Heap().allocString("")),
    edgesOf: (_, text) => app.edgesOf(new library.Holder(text)),
    reallocate: (heap) => heap.reallocate(new library.Heap()),
    "a raw heap": () => new app.RawHeap().reallocate(new library.RawHeap()),
    toDot: (heap) => library.toDot(heap),
    "the classes of a shared heap": () => new app.SharedHeap({ classes: [library.Point], maxBytes: 1000 }),
  };
  test.each(Object.keys(MEETINGS))("%s", (name) => {
    const heap = new app.Heap();
    const text = heap.allocString("text");
    expect(() => MEETINGS[name](heap, text)).toThrow(TWO_COPIES);
    expect(text.value).toBe("text");
  });
});

test("the error names the class", () => {
  expect(() => new app.Heap().alloc(new library.Point())).toThrow("The class Point belongs to the other copy.");
});

test("copies that never meet both work, even on a class that each has given a visitor", () => {
  class Texture {}
  for (const copy of [app, library]) copy.implementTrace(Texture, (texture, visitor) => visitor.edge(texture.name));
  for (const copy of [app, library]) {
    const heap = new copy.Heap();
    const root = heap.root(heap.adopt(Object.assign(new Texture(), { name: heap.allocString("name") })));
    heap.collect();
    expect(root.value.name.value).toBe("name");
  }
});

test("an object may own a heap of the other copy", () => {
  const [outer, inner] = [new app.Heap(), new library.Heap()];
  const root = outer.root(outer.alloc({ inner, root: inner.root(inner.alloc(new library.Point())) }));
  outer.collect();
  expect(root.value.root.value.x).toBe(0);
});
