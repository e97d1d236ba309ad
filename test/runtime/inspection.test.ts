import { instance } from "@viz-js/viz";
import { derive, type Gc, Packed, Trace } from "derive-trace";
import { heapSnapshotChunks, toDot, toHeapSnapshot } from "derive-trace/inspect";
import { parseSnapshot } from "v8-heapsnapshot";
import { expect, test } from "vitest";
import { Foreign, newHeap, NODE_BYTES, OrdinaryNode, PackedNode, ring } from "./classes.js";

@derive(Trace)
class Scene {
  layers: { byName: Map<string, Gc<unknown>> }[] = [];
  #secret: Gc<unknown> | undefined;
  hide(secret: Gc<unknown>) {
    this.#secret = secret;
  }
}

@derive(Trace, Packed)
class Locker {
  #item: Gc<unknown>;
  constructor(item: Gc<unknown>) {
    this.#item = item;
  }
  get item() {
    return this.#item;
  }
}

test("whyAlive gives the shortest chain, with class and field names, and collects nothing", () => {
  const heap = newHeap();
  const [target, garbage] = [heap.alloc(new PackedNode(1)), heap.alloc(new PackedNode(2))];
  const [vec, map] = [heap.allocVec<Gc<unknown> | null>(), heap.allocMap<string, Gc<unknown>>()];
  vec.value.push(null);
  vec.value.push(map);
  map.value.set("key", heap.alloc(new Locker(target)));
  const scene = heap.root(heap.alloc(new Scene()), "main scene");
  scene.value.layers.push({ byName: new Map([["sky", vec]]) });
  expect(heap.whyAlive(target)).toEqual([
    'root "main scene" -> Scene',
    'Scene.layers[0].byName.get("sky") -> Vec<ref>',
    "Vec<ref>[1] -> Map<string, ref>",
    'Map<string, ref>.get("key") -> Locker',
    "Locker.#item -> PackedNode",
  ]);
  scene.value.hide(target);
  expect([heap.whyAlive(target).at(-1), heap.whyAlive(garbage), garbage.value.id]).toEqual([
    "Scene.#secret -> PackedNode",
    undefined,
    2,
  ]);
  expect(heap.whyAlive(heap.root(garbage).gc)).toEqual(["root -> PackedNode"]);
});

test("it follows plain references to adopted objects, and weak maps only where the key lives", () => {
  const heap = newHeap();
  const [outer, inner] = [new Foreign(1), new Foreign(2)];
  outer.other = inner;
  heap.root(heap.adopt(outer));
  expect(heap.whyAlive(heap.adopt(inner))).toEqual(["root -> Foreign", "Foreign.other -> Foreign"]);
  const [key, value] = [heap.allocString("key"), heap.allocString("value")];
  heap.root(heap.allocWeakMap<Gc<string>, Gc<string>>()).value.set(key, value);
  expect([heap.whyAlive(key), heap.whyAlive(value)]).toEqual([undefined, undefined]);
  inner.next = key;
  expect(heap.whyAlive(value)).toEqual(["root -> WeakMap<ref>", "WeakMap<ref><value 0> -> string"]);
});

test("a census counts the live objects and bytes of each class", () => {
  const heap = newHeap();
  const members = ring(heap, 7, (id) => (id < 5 ? new PackedNode(id) : new OrdinaryNode(id)));
  heap.root(heap.allocVec<Gc<unknown>>(3)).value.push(members[0]);
  ring(heap, 9, (id) => new PackedNode(id));
  const census = heap.census();
  expect(census).toMatchObject([
    { name: "OrdinaryNode", storage: "ordinary", objects: 2 },
    { name: "PackedNode", storage: "packed", objects: 5, bytes: 5 * NODE_BYTES },
    { name: "Vec<ref>", objects: 1, bytes: 12 + 20 },
  ]);
  expect(census.reduce((sum, { bytes }) => sum + bytes, 0)).toBe(heap.collect().liveBytes);
});

const AWKWARD = '"]; \\N &lt; <b>\n';

function awkwardHeap() {
  const heap = newHeap();
  const [node] = ring(heap, 2, (id) => new PackedNode(id));
  heap.root(heap.alloc({ [AWKWARD]: heap.allocArray([heap.allocString(AWKWARD), node]) }), AWKWARD);
  return heap;
}

test("a .heapsnapshot loads in an independent parser, with names and strings as text", async () => {
  const heap = awkwardHeap();
  const { nodes } = await parseSnapshot(toHeapSnapshot(heap));
  const [field] = nodes.find(({ name }) => name === "(GC roots)").out_edges[0].to.out_edges;
  const [text, node] = field.to.out_edges;
  expect([field.name, text.type, text.name, text.to.type, text.to.name]).toEqual([
    AWKWARD,
    "element",
    0,
    "string",
    AWKWARD,
  ]);
  expect([node.to.name, node.to.self_size, node.to.out_edges[0].name]).toEqual(["PackedNode", NODE_BYTES, "next"]);
  expect(node.to.out_edges[0].to.out_edges[0].to).toBe(node.to);

  heap.root(ring(heap, 10_000, (id) => new PackedNode(id))[0]);
  expect(JSON.parse(heapSnapshotChunks(heap).join("")).snapshot.node_count).toBe(nodes.length + 10_000);
});

test("Graphviz draws a small heap with names and strings as text, and a large one is refused", async () => {
  const heap = awkwardHeap();
  const svg = (await instance()).renderString(toDot(heap), { format: "svg" });
  const entities = { "&quot;": '"', "&lt;": "<", "&gt;": ">", "&amp;": "&", "&#160;": " " };
  const drawn = [...svg.matchAll(/<text .*?>(.*)<\/text>/g)].map(([, text]) =>
    text.replace(/&#?\w+;/g, (entity) => entities[entity]),
  );
  const quoted = JSON.stringify(AWKWARD);
  const objects = [`root ${quoted}`, "Object", "Array<ref>", quoted, "PackedNode", "PackedNode"];
  expect(drawn.sort()).toEqual([...objects, `[${quoted}]`, "[0]", "[1]", "next", "next"].sort());
  expect(() => toDot(heap, { maxObjects: 4 })).toThrow("over 4 live objects");
});

test("a long key or root name is shortened in a drawing, and keeps both its ends", () => {
  const heap = newHeap();
  const long = `start${"k".repeat(20_000)}end`;
  heap.root(heap.allocMap<string, Gc<string>>(), long).value.set(long, heap.allocString("value"));
  const dot = toDot(heap);
  expect([dot.length < 1000, dot.match(/startk+\.\.\.k+end/g).length]).toEqual([true, 2]);
});
