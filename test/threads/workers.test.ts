import { once } from "node:events";
import { readFileSync, rmSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { Worker } from "node:worker_threads";
import { LockTimeoutError, SharedHeap } from "derive-trace/sync";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { compile, scratchFolder, writeTree } from "../support/compile.js";

const source = readFileSync(join(import.meta.dirname, "bank.ts"), "utf8");
const compiled = compile({ "bank.ts": source, "changed.ts": source.replace("balance: i32", "balance: number") });
const folder = scratchFolder();
writeTree(folder, { ...compiled.outputs, "package.json": '{ "type": "module" }' });
afterAll(() => rmSync(folder, { recursive: true }));
const urlOf = (name) => pathToFileURL(join(folder, name)).href;
const { audit, classes, openBank, TOTAL, transfer } = await import(urlOf("bank.js"));

function setUp(lockTimeoutMs = 30_000) {
  const heap = new SharedHeap({ classes, maxBytes: 1 << 24, lockTimeoutMs });
  const shared = openBank(heap);
  const flags = new Int32Array(new SharedArrayBuffer(4));
  const spawn = (task, more = {}) => {
    const workerData = { task, handle: heap.handle, ticket: shared.send(), module: urlOf("bank.js"), flags, ...more };
    const worker = new Worker(join(import.meta.dirname, "worker.mjs"), { workerData });
    onTestFinished(() => void worker.terminate());
    return worker;
  };
  const hold = async (task) => {
    const worker = spawn(task);
    await once(worker, "message");
    return worker;
  };
  const tell = () => (Atomics.store(flags, 0, 1), Atomics.notify(flags, 0));
  const total = () => {
    using guard = shared.read();
    return audit(guard.value);
  };
  const kill = async (worker) => {
    const { threadId } = worker;
    await worker.terminate();
    return threadId;
  };
  return { heap, shared, spawn, hold, tell, total, kill };
}

test("shared code compiles with every check on", () => expect(compiled.errors()).toBe(""));

test("more threads than cores read, write, count and collect, and no invariant breaks", async () => {
  const { heap, shared, spawn, total } = setUp();
  const workers = Array.from({ length: Math.min(availableParallelism() * 2 + 2, 34) }, (_, index) =>
    spawn("churn", { seed: index + 1 }),
  );
  const writes = await Promise.all(workers.map((worker) => once(worker, "message")));
  expect(Math.min(...writes.flat())).toBeGreaterThan(200);
  expect([total(), shared.strongCount, heap.threadIds.length]).toEqual([TOTAL, 1, 1]);
  shared.release();
  expect(heap.collect().liveBytes).toBe(0);
});

test("a reader shares with other readers, and reads on through a whole collection", async () => {
  const { heap, shared, hold, tell, total } = setUp(2000);
  transfer(heap, shared, 0, 1);
  const reader = await hold("holdGuard");
  expect([heap.collect().freedBytes > 0, total()]).toEqual([true, TOTAL]);
  tell();
  expect(await once(reader, "message")).toEqual([TOTAL]);
});

test("a writer is not starved by readers, nor a reader by writers", async () => {
  for (const task of ["readForEver", "writeForEver"]) {
    const { heap, shared, hold, tell, total } = setUp();
    await Promise.all([task, task, task].map(hold));
    for (let step = 0; step < 20; step++) {
      transfer(heap, shared, step, 0);
      expect(total()).toBe(TOTAL);
    }
    tell();
  }
});

test("a thread whose class differs cannot attach", async () => {
  const [error] = await once(setUp().spawn("churn", { module: urlOf("changed.js") }), "error");
  expect(error.message).toMatch(
    /The class Account has changed: .*balance: i32.* in the shared heap, and .*balance: f64.* here/,
  );
});

test.each([
  ["holdGuard", ({ heap }) => heap.write(() => {})],
  ["holdLock", ({ shared }) => shared.read()],
  ["holdLock", ({ heap }) => heap.collect()],
])(
  "after %s in a terminated worker, waiting times out and names it, and recover frees the heap",
  async (task, blocked) => {
    const world = setUp(200);
    const { heap, shared } = world;
    const threadId = await world.kill(await world.hold(task));
    expect(() => blocked(world)).toThrow(
      expect.objectContaining({ constructor: LockTimeoutError, threadIds: [threadId] }),
    );
    expect(shared.tryRead()?.release() ?? shared.strongCount).toBe(2);
    heap.recover(threadId);
    // What the dead writer allocated is not handed out again.
    heap.write((writer) => writer.allocArrayFilled(100, -1));
    heap.collect();
    using guard = shared.read();
    expect([guard.value.accounts.value.get(0).value.name, shared.strongCount]).toEqual([
      task === "holdLock" ? "renamed" : "account 0",
      1,
    ]);
  },
);

test("the counts of a terminated worker are taken back", async () => {
  const { heap, shared, hold, kill } = setUp();
  const threadId = await kill(await hold("holdCounts"));
  shared.release();
  expect([heap.collect().liveBytes > 0, heap.threadIds]).toEqual([true, expect.arrayContaining([threadId])]);
  heap.recover(threadId);
  expect([heap.collect().liveBytes, heap.threadIds.length]).toEqual([0, 1]);
  expect(() => heap.recover(-1)).toThrow("note it first");
});

test("a writer that is terminated at any moment leaves a heap that can be read, written and collected", async () => {
  for (let round = 0; round < 12; round++) {
    const { heap, shared, hold, kill } = setUp();
    const worker = await hold("writeForEver");
    await setTimeout(round * 3);
    heap.recover(await kill(worker));
    transfer(heap, shared, round, 0);
    heap.collect();
    using guard = shared.read();
    const names = [...guard.value.positions.value].map(([account]) => account.value.name);
    expect(new Set(names).size).toBeGreaterThanOrEqual(19);
  }
});
