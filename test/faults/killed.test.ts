// Each "thread" here is a copy of the runtime, which is stopped for good at each of its steps in turn.
import { once } from "node:events";
import { join } from "node:path";
import { Worker } from "node:worker_threads";
import { SharedHeap } from "derive-trace/sync";
import { describe, expect, onTestFinished, test } from "vitest";
import { loadSteppingCopy } from "../support/stepping.js";

const [VICTIM, RESCUER] = [101, 102];
const KEYS = ["a", "b", "c", "d"];

function newThread() {
  const { stepper, require } = loadSteppingCopy();
  return {
    stepper,
    attach: (heap, threadId) => require("derive-trace/sync").SharedHeap.attach(heap.handle, { classes: [], threadId }),
  };
}
const [victim, rescuer] = [newThread(), newThread()];

function newWorld(lockTimeoutMs = 0) {
  const heap = new SharedHeap({ classes: [], maxBytes: 1 << 18, lockTimeoutMs });
  const shared = heap.write((writer) => {
    writer.allocString("garbage");
    const map = writer.allocMap();
    for (const key of KEYS) map.value.set(key, writer.allocString(key));
    return writer.share(map);
  });
  return { heap, shared };
}

function enter(world) {
  const heap = victim.attach(world.heap, VICTIM);
  return { heap, own: heap.receive(world.shared.send()), world };
}

function expectWhole({ heap, shared }, strongCount = 1) {
  expect([shared.strongCount, heap.threadIds.length]).toEqual([strongCount, 1]);
  for (const round of ["before", "after"]) {
    heap.write((writer) => {
      const map = writer.open(shared).value;
      writer.allocArrayFilled(50, -1);
      expect([...map].map(([key]) => [key, map.get(key).value])).toEqual([...map].map(([key]) => [key, key]));
      expect(map.size).toBe([...map].length);
      map.set(round, writer.allocString(round));
    });
    heap.collect();
  }
  shared.release();
  if (strongCount === 1) expect(heap.collect().liveBytes).toBe(0);
}

const change =
  (edit) =>
  ({ heap, own }) =>
    heap.write((writer) => edit(writer.open(own).value, writer));
const OPERATIONS = {
  attach: ({ world }) => victim.attach(world.heap, VICTIM),
  "clone and release": ({ own }) => own.clone().release(),
  release: ({ own }) => own.release(),
  read: ({ own }) => own.read().release(),
  share: change((_, writer) => writer.share(writer.allocString("new"))),
  "map.set": change((map, writer) => map.set("e", writer.allocString("e"))),
  "map.delete": change((map) => KEYS.forEach((key) => map.delete(key))),
  collect: ({ heap }) => heap.collect(),
  close: ({ heap }) => heap[Symbol.dispose](),
};

/** `attempt` returns whether its thread got as far as the step. */
function forEachStop(attempt) {
  let step = 0;
  while (attempt(step)) step++;
  expect(step).toBeGreaterThan(5);
}

describe.each(Object.keys(OPERATIONS))("a thread that dies at any step of %s", (name) => {
  test("leaves exact counts and a whole heap, once it is recovered", () => {
    forEachStop((step) => {
      const world = newWorld();
      const thread = enter(world);
      const hasDied = victim.stepper.dieAt(step, () => OPERATIONS[name](thread));
      // Counting never waits for it, and may have to finish its work.
      if (step % 2) world.shared.clone().release();
      world.heap.recover(VICTIM);
      expectWhole(world);
      return hasDied;
    });
  });
});

test("a thread that dies in send leaves no ticket, and one that dies in receive has claimed it or has not", () => {
  forEachStop((step) => {
    const world = newWorld();
    const { own } = enter(world);
    const hasDied = victim.stepper.dieAt(step, () => own.send());
    world.heap.recover(VICTIM);
    expectWhole(world, hasDied ? 1 : 2);
    return hasDied;
  });
  forEachStop((step) => {
    const world = newWorld();
    const [{ heap }, ticket] = [enter(world), world.shared.send()];
    const hasDied = victim.stepper.dieAt(step, () => heap.receive(ticket));
    world.heap.recover(VICTIM);
    try {
      world.heap.receive(ticket).release();
      expect(hasDied).toBe(true);
    } catch (error) {
      expect(error.message).toBe("This ticket has been claimed already.");
    }
    expectWhole(world);
    return hasDied;
  });
});

test("a count is exact whatever another thread does at any step of a change to it", () => {
  forEachStop((step) => {
    const world = newWorld();
    const { own } = enter(world);
    let isReached = false;
    victim.stepper.run(
      () => own.clone().clone().release(),
      (number) => {
        if (number === step) isReached = (world.shared.clone().clone().release(), true);
      },
    );
    expect(world.shared.strongCount).toBe(isReached ? 4 : 3);
    return isReached;
  });
});

test.each(["clone and release", "map.set"])(
  "a thread that dies while it recovers one that died in %s is recovered in turn",
  (name) => {
    const lengthOf = (thread) => (victim.stepper.run(() => OPERATIONS[name](thread)), victim.stepper.steps);
    const length = lengthOf(enter(newWorld()));
    for (const part of [0.4, 0.8]) {
      forEachStop((step) => {
        const world = newWorld();
        const [thread, second] = [enter(world), rescuer.attach(world.heap, RESCUER)];
        victim.stepper.dieAt(Math.floor(length * part), () => OPERATIONS[name](thread));
        const hasDied = rescuer.stepper.dieAt(step, () => second.recover(VICTIM));
        for (const threadId of step % 2 ? [VICTIM, RESCUER] : [RESCUER, VICTIM]) world.heap.recover(threadId);
        expectWhole(world);
        return hasDied;
      });
    }
  },
);

test.each(["clone and release", "read", "share"])("an overflow at any step of %s leaves no lock held", (name) => {
  forEachStop((step) => {
    const world = newWorld();
    const thread = enter(world);
    let guard;
    const action = name === "read" ? () => (guard = thread.own.read()).release() : () => OPERATIONS[name](thread);
    const hasOverflowed = victim.stepper.overflowAt(step, action);
    guard?.release();
    world.heap.write(() => {});
    thread.heap.collect();
    thread.heap[Symbol.dispose]();
    expectWhole(world);
    return hasOverflowed;
  });
});

describe.each(["write", "read"])("a real worker that waits for ever to %s", (purpose) => {
  test("wakes after recover, at whichever step the writer died as it let go", async () => {
    const worker = new Worker(join(import.meta.dirname, "waiter.mjs"));
    onTestFinished(() => void worker.terminate());
    for (let step = 0, hasDied = true; hasDied; step++) {
      const world = newWorld(Infinity);
      const { heap } = enter(world);
      const flag = new Int32Array(new SharedArrayBuffer(4));
      let death;
      const letGo = () => {
        worker.postMessage({ purpose, handle: world.heap.handle, ticket: world.shared.send(), flag });
        Atomics.wait(flag, 0, 0);
        // Time for the worker to fall asleep. If it has not, the test is weaker, but still right.
        Atomics.wait(flag, 0, 1, 5);
        death = victim.stepper.steps + step;
      };
      hasDied = victim.stepper.dieWhen(
        (number) => number >= death,
        () => heap.write(letGo),
      );
      world.heap.recover(VICTIM);
      expect(await once(worker, "message")).toEqual([KEYS.length]);
      expectWhole(world);
    }
  });
});
