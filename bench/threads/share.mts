// share.mjs (hand-over | memory | stall) (packed | plain)
import { once } from "node:events";
import { setTimeout } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import type { Gc } from "derive-trace";
import { SharedHeap } from "derive-trace/sync";
import { finish } from "../contender.mjs";
import { classes, MILLION, type Node, packedTree, plainTree } from "./trees.mjs";
import type { Request } from "./worker.mjs";

const [task, mode] = process.argv.slice(2);

async function ask(worker: Worker, request: Request): Promise<unknown> {
  worker.postMessage(request);
  return ((await once(worker, "message")) as unknown[])[0];
}

/** Builds a tree, and returns the way to give it to a worker. */
function prepare(size: number): { offer: () => Request; heap?: SharedHeap } {
  if (mode === "plain") {
    const tree = plainTree(0, size);
    return { offer: () => ({ kind: "copy", tree }) };
  }
  const heap = new SharedHeap({ classes });
  const root = heap.write((writer) => writer.share(packedTree(writer, 0, size) as Gc<Node>));
  return { offer: () => ({ kind: "share", handle: heap.handle, ticket: root.send() }), heap };
}

const workers = Array.from(
  { length: task === "memory" ? 4 : 1 },
  () => new Worker(new URL("worker.mjs", import.meta.url)),
);
const askAll = (request: () => Request): Promise<unknown[]> =>
  Promise.all(workers.map((worker) => ask(worker, request())));
// Every worker has started, and has been through the motions on a small tree, before anything is measured.
await askAll(prepare(1000).offer);
await askAll(() => ({ kind: "sum" }));

if (task === "hand-over") {
  const { offer } = prepare(MILLION);
  const start = performance.now();
  await askAll(offer);
  const seconds = (performance.now() - start) / 1000;
  finish(await askAll(() => ({ kind: "sum" })), { seconds });
} else if (task === "memory") {
  // The copy in the main thread is not one of the four, while the shared heap counts in full.
  const early = mode === "plain" ? prepare(MILLION) : undefined;
  const before = process.memoryUsage.rss();
  const { offer } = early ?? prepare(MILLION);
  await askAll(offer);
  const sums = await askAll(() => ({ kind: "sum" }));
  await setTimeout(200);
  finish(sums, { peakBytes: process.memoryUsage.rss() - before });
} else {
  const { offer, heap } = prepare(5 * MILLION);
  heap?.write((writer) => void packedTree(writer, 0, 5 * MILLION));
  await askAll(offer);
  const stop = new Int32Array(new SharedArrayBuffer(4));
  const polled = askAll(() => ({ kind: "poll", stop }));
  await setTimeout(300);
  Atomics.store(stop, 0, 1);
  const report = heap?.collect();
  Atomics.store(stop, 0, 2);
  console.log((Number((await polled)[0]) * 1000) / Number(report?.pauseMs));
}
await Promise.all(workers.map((worker) => worker.terminate()));
