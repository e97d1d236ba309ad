import { parentPort } from "node:worker_threads";
import { type Agc, type HeapHandle, SharedHeap, type Ticket } from "derive-trace/sync";
import { classes, type Node, packedSum, type PlainNode, plainSum } from "./trees.mjs";

export type Request =
  | { readonly kind: "copy"; readonly tree: PlainNode | null }
  | { readonly kind: "share"; readonly handle: HeapHandle; readonly ticket: Ticket<Node> }
  | { readonly kind: "sum" }
  | { readonly kind: "poll"; readonly stop: Int32Array };

let copy: PlainNode | null = null;
let shared: Agc<Node> | undefined;

function read<T>(use: (guard: ReturnType<Agc<Node>["read"]>) => T): T {
  using guard = (shared as Agc<Node>).read();
  return use(guard);
}

/** The longest that any one short guard took, in seconds, from when `stop` is 1 until it is 2. */
function longestGuard(stop: Int32Array): number {
  let longest = 0;
  for (let phase = 0; phase < 2; phase = Atomics.load(stop, 0)) {
    const start = performance.now();
    read((guard) => guard.value.key);
    if (phase === 1) longest = Math.max(longest, performance.now() - start);
  }
  return longest / 1000;
}

function answer(request: Request): unknown {
  switch (request.kind) {
    case "copy":
      return (copy = request.tree)?.key;
    case "share":
      shared = SharedHeap.attach(request.handle, { classes }).receive(request.ticket);
      return read((guard) => guard.value.key);
    case "sum":
      return shared ? read((guard) => packedSum(guard.gc)) : plainSum(copy);
    case "poll":
      return longestGuard(request.stop);
  }
}

parentPort?.on("message", (request: Request) => parentPort?.postMessage(answer(request)));
