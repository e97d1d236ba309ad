import { Heap } from "derive-trace";
import { expect, test } from "vitest";
import { OrdinaryNode, PackedNode } from "./classes.js";

// Words of a PackedNode, from its header.
const NEXT = 2;

test.each([
  ["an unknown header", (words, { node }) => (words[node] = 99), /unknown header 99/],
  [
    "a pointer into the middle of an object",
    (words, { node, array }) => (words[node + NEXT] = array + 1),
    /word 2 of the object at \d+ points to no object/,
  ],
  ["a pointer past the top", (words, { node }) => (words[node + NEXT] = 200), /points to no object/],
  ["a handle that is not in use", (words, { node }) => (words[node + NEXT] = -9), /points to no object/],
  ["a tagged element that points nowhere", (words, { array }) => (words[array + 2] = 2), /points to no object/],
  ["a length that runs past the top", (words, { array }) => (words[array + 1] = 5000), /impossible size/],
  ["a negative length", (words, { array }) => (words[array + 1] = -4), /impossible size/],
  ["a store that missed the barrier", (words, { node, young }) => (words[node + NEXT] = young), /unremembered/],
  ["a stray mark", (_, { arena }) => (arena.marks[1] = 1), /mark outlived/],
])("the verifier catches %s", (_, corrupt, message) => {
  const heap = new Heap({ stress: true });
  const node = heap.root(heap.alloc(new PackedNode(1, heap.alloc(new OrdinaryNode(2))))).gc;
  const array = heap.root(heap.allocArray<unknown>(["text"])).gc;
  heap.safepoint();
  corrupt(node.arena.words, {
    arena: node.arena,
    node: node.address,
    array: array.address,
    young: heap.allocString("").address,
  });
  expect(() => heap.safepoint()).toThrow(message);
});
