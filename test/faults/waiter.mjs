import { parentPort } from "node:worker_threads";
import { SharedHeap } from "derive-trace/sync";

parentPort.on("message", ({ purpose, handle, ticket, flag }) => {
  const heap = SharedHeap.attach(handle, { classes: [] });
  const shared = heap.receive(ticket);
  Atomics.store(flag, 0, 1);
  Atomics.notify(flag, 0);
  const size = purpose === "read" ? shared.read().value.size : heap.write((writer) => writer.open(shared).value.size);
  heap[Symbol.dispose]();
  parentPort.postMessage(size);
});
