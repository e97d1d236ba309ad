import { parentPort, workerData } from "node:worker_threads";
import { SharedHeap } from "derive-trace/sync";

const { task, handle, ticket, module, flags, seed } = workerData;
const { audit, churn, classes, transfer } = await import(module);
const heap = SharedHeap.attach(handle, { classes });
const shared = heap.receive(ticket);
const isTold = () => Atomics.load(flags, 0) === 1;

function holdUntilTold() {
  parentPort.postMessage("holding");
  Atomics.wait(flags, 0, 0);
}

const TASKS = {
  churn: () => churn(heap, shared, seed, 1500),
  holdGuard() {
    const guard = shared.read();
    holdUntilTold();
    return audit(guard.value);
  },
  holdLock: () =>
    heap.write((writer) => {
      writer.open(shared).value.accounts.value.get(0).value.name = "renamed";
      holdUntilTold();
    }),
  holdCounts() {
    shared.clone().clone();
    holdUntilTold();
  },
  /** With guards that overlap those of its fellows, so that there is always a reader. */
  readForEver() {
    parentPort.postMessage("holding");
    while (!isTold()) {
      const guard = shared.read();
      Atomics.wait(flags, 0, 0, 2);
      guard.release();
    }
  },
  writeForEver() {
    parentPort.postMessage("holding");
    for (let step = 0; !isTold(); step++) {
      transfer(heap, shared, step, step * 3);
      if (step % 50 === 0) heap.collect();
    }
  },
};

const result = TASKS[task]();
heap[Symbol.dispose]();
parentPort.postMessage(result);
