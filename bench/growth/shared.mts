import { type Gc, Heap } from "derive-trace";
import { Agc, SharedHeap } from "derive-trace/sync";
import { FEW, HUGE, type Job, Link, MANY, once, repeated, times } from "./job.mjs";

const classes = [Link];
const options = { classes, maxBytes: 1 << 26 };

function chain(allocator: Pick<Heap, "alloc">, n: number): Gc<Link> {
  let link = allocator.alloc(new Link(0, null));
  for (let id = 1; id < n; id++) link = allocator.alloc(new Link(id, link));
  return link;
}

/** A chain of `n` objects, with `n` counts on it. */
function world(n: number): { heap: SharedHeap; first: Agc<Link>; clones: Agc<Link>[] } {
  const heap = new SharedHeap(options);
  const first = heap.write((writer) => writer.share(chain(writer, n)));
  return { heap, first, clones: times(n, () => first.clone()) };
}

export const SHARED_JOBS: Record<string, Job> = {
  "new SharedHeap, and close": repeated(
    FEW / 10,
    () => undefined,
    () => new SharedHeap({ classes, maxBytes: 1000 })[Symbol.dispose](),
  ),
  "shared: attach and close": repeated(FEW, world, ({ heap }) =>
    SharedHeap.attach(heap.handle, { classes })[Symbol.dispose](),
  ),
  "shared: write, open and share": repeated(5 * FEW, world, ({ heap, first }) => {
    using job = heap.receive(first.send());
    heap.write((writer) => writer.share(writer.open(job)));
  }),
  "shared: clone, strongCount and same": repeated(
    MANY,
    world,
    ({ first }) => Agc.same(first.clone(), first) && first.strongCount,
  ),
  "shared: send and receive": repeated(MANY, world, ({ heap, first }) => heap.receive(first.send())),
  "shared: release": repeated(MANY, world, ({ clones }, index) => clones[index].release()),
  "shared: read and tryRead": once(5 * FEW, world, ({ clones }) =>
    clones.map((each, index) => (index % 2 ? each.read() : each.tryRead())).forEach((guard) => guard?.release()),
  ),
  "shared: collect": once(MANY, world, ({ heap }) => heap.collect()),
  "shared: close": once(MANY, world, ({ heap }) => heap[Symbol.dispose]()),
  "shared: recover": once(
    MANY,
    (n) => {
      const { heap, first } = world(1);
      const lost = SharedHeap.attach(heap.handle, { classes, threadId: 1000 }).receive(first.send());
      times(n, () => lost.clone());
      return heap;
    },
    (heap) => heap.recover(1000),
  ),
  "SharedHeap.restore": once(
    HUGE,
    (n) => ((heap) => heap.snapshot(chain(heap, n)))(new Heap()),
    (bytes) => SharedHeap.restore(bytes, options),
  ),
};
