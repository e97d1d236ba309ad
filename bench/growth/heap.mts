import { derive, edgesOf, Gc, Heap, type i32, ignore, type Root, Trace } from "derive-trace";
import { toDot, toHeapSnapshot } from "derive-trace/inspect";
import { RawHeap, Tag } from "derive-trace/raw";
import { FEW, HUGE, type Job, Link, MANY, Mortal, once, repeated, times } from "./job.mjs";

@derive(Trace)
class Entity {
  @ignore readonly registry: Map<number, string>;
  constructor(
    registry: Map<number, string>,
    readonly parts: Gc<unknown>[],
  ) {
    this.registry = registry;
  }
}

const newHeap = (): Heap => new Heap();

function packedChain(n: number): { heap: Heap; root: Root<Link>; links: Gc<Link>[] } {
  const heap = new Heap();
  const links = [heap.alloc(new Link(0, null))];
  for (let id = 1; id < n; id++) links.push(heap.alloc(new Link(id, links[id - 1])));
  return { heap, root: heap.root(links[n - 1]), links };
}

/** A chain of ordinary objects, each of which also knows a registry as long as the chain. */
function entities(n: number): { heap: Heap; last: Gc<string> } {
  const heap = new Heap();
  const registry = new Map(times(n, (id) => [id, "name"]));
  const last = heap.allocString("last");
  let first: Gc<unknown> = last;
  for (let id = 0; id < n; id++) first = heap.alloc(new Entity(registry, [first]));
  heap.root(first);
  return { heap, last };
}

function mortals(n: number): Heap {
  const heap = new Heap();
  times(n, () => heap.alloc(new Mortal()));
  return heap;
}

/** Makes garbage at each step, and keeps one more of what `make` gives. */
function keeping(make: (unit: Gc<string>, id: number) => Gc<string> | { id: number; unit: Gc<string> } | number): Job {
  const start = (): { heap: Heap; unit: Gc<string>; kept: ReturnType<typeof make>[] } => {
    const heap = new Heap();
    return { heap, unit: heap.allocString("kg"), kept: [] };
  };
  return repeated(HUGE, start, ({ heap, unit, kept }, id) => {
    heap.allocArrayFilled<i32>(20, 0);
    kept.push(make(unit, id));
    heap.safepoint(kept, unit);
  });
}

const NODE = new Tag({ pointers: 1, words: 1 });

function rawChain(n: number): RawHeap {
  const heap = new RawHeap();
  let last = 0;
  for (let id = 0; id < n; id++) {
    const node = heap.allocate(NODE);
    heap.setPointer(node, 0, id % 2 ? heap.getPointer(last, 0) : last);
    heap.setWord(node, 0, id);
    last = node;
  }
  heap.survive(last);
  return heap;
}

export const HEAP_JOBS: Record<string, Job> = {
  "new Heap, and close": repeated(
    FEW,
    () => undefined,
    () => new Heap()[Symbol.dispose](),
  ),
  "alloc, packed": repeated(HUGE, newHeap, (heap, id) => heap.alloc(new Link(id, null))),
  "alloc, ordinary": repeated(MANY, newHeap, (heap, id) => heap.alloc({ id, list: [id] })),
  "alloc, with hooks": repeated(MANY, newHeap, (heap) => heap.alloc(new Mortal())),
  "allocUninit and init": repeated(MANY, newHeap, (heap, id) => heap.allocUninit(Link).init(new Link(id, null))),
  "value, a field, Gc.same and stats": repeated(MANY, packedChain, ({ heap, links }, id) => {
    links[id].value.id = heap.stats.collections + Number(Gc.same(links[id].value.next, links[0]));
  }),
  "root and release": once(MANY, packedChain, ({ heap, links }) =>
    links.map((link) => heap.root(link)).forEach((root) => root.release()),
  ),
  "weak and deref": repeated(MANY, packedChain, ({ heap, links }, id) => heap.weak(links[id]).deref()),
  "cleaner and clean": once(FEW, packedChain, ({ heap, links }) =>
    links.map((link) => heap.cleaner(link, () => {})).forEach((cleanable) => cleanable.clean()),
  ),
  adopt: repeated(MANY, newHeap, (heap) => heap.adopt(new Mortal(), { externalBytes: 8 })),
  "safepoint, keeping plain objects": keeping((unit, id) => ({ id, unit })),
  "safepoint, keeping one Gc many times": keeping((unit) => unit),
  "safepoint, keeping numbers": keeping((_, id) => id),
  "safepoint, with ever more roots and Weaks": repeated(HUGE / 4, newHeap, (heap, id) => {
    heap.allocArrayFilled<i32>(100, 0);
    heap.weak(heap.root(heap.alloc(new Link(id, null))).gc);
    heap.safepoint();
  }),
  "collect, packed": once(HUGE, packedChain, ({ heap }) => heap.collect()),
  "collect, ordinary": once(MANY, entities, ({ heap }) => heap.collect()),
  "collect, with hooks": once(MANY, mortals, (heap) => heap.collect()),
  "collect, a sparse array": once(
    MANY,
    (n) => {
      const [heap, byId] = [new Heap(), [] as Gc<string>[]];
      for (let id = 0; id < n; id++) byId[id * 10_000] = heap.allocString("");
      return { heap, byId };
    },
    ({ heap, byId }) => heap.collect(heap.alloc(byId)),
  ),
  "collectYoung, beside an old heap": repeated(FEW, packedChain, ({ heap }) => heap.collectYoung()),
  "close, with hooks": once(MANY, mortals, (heap) => heap[Symbol.dispose]()),
  "reallocate, one large heap": once(HUGE, packedChain, ({ heap }) => new Heap().reallocate(heap)),
  "reallocate, many small heaps": repeated(FEW, newHeap, (heap) => {
    const job = new Heap();
    const result = job.root(job.alloc(new Mortal()));
    heap.reallocate(job).get(result.gc);
    heap.weak(result.gc);
    heap.safepoint();
  }),
  "snapshot, one large graph": once(MANY, packedChain, ({ heap, root }) => heap.snapshot(root.gc)),
  "snapshot, many small graphs": repeated(FEW, packedChain, ({ heap, links }) => heap.snapshot(links[0])),
  "Heap.restore": once(
    HUGE,
    (n) => (({ heap, root }) => heap.snapshot(root.gc))(packedChain(n)),
    (bytes) => Heap.restore(bytes, { classes: [Link] }),
  ),
  edgesOf: once(MANY, packedChain, ({ links }) => edgesOf(links.map((link) => ({ link })))),
  census: once(5 * FEW, entities, ({ heap }) => heap.census()),
  whyAlive: once(5 * FEW, entities, ({ heap, last }) => heap.whyAlive(last)),
  toHeapSnapshot: once(5 * FEW, entities, ({ heap }) => toHeapSnapshot(heap)),
  toDot: once(5 * FEW, entities, ({ heap }) => toDot(heap, { maxObjects: 1e6 })),
  "RawHeap: allocate, set and compact": once(
    HUGE,
    (n) => n,
    (n) => rawChain(n).compact(),
  ),
  "RawHeap: reallocate": once(HUGE, rawChain, (heap) => new RawHeap().reallocate(heap)),
};
