import { OutOfMemoryError } from "derive-trace";
import { expect, test } from "vitest";
import { compile } from "../support/compile.js";

const LIMIT = 1 << 20;
const SOURCE = `import { derive, type Gc, Heap, Trace } from "derive-trace";
type Value = Gc<string> | number;
@derive(Trace) class Guest { run: () => unknown = () => 0; stream?: Iterator<unknown>; }
export const guests = {
  chain: (guest: Guest) => () => { const { run } = guest; guest.run = () => run(); },
  scope(guest: Guest) { const scope = new Map<number, Value>(); guest.run = () => scope.size; return () => scope.set(scope.size, 0); },
  generator(guest: Guest) {
    guest.stream = (function* () { for (const all: Value[] = []; ; ) yield all.push(0); })();
    return () => guest.stream!.next();
  },
};
export function outgrow(start: (guest: Guest) => () => unknown, maxBytes: number, progress: { steps: number }) {
  const heap = new Heap({ maxBytes });
  using guest = heap.root(heap.alloc(new Guest()));
  for (const step = start(guest.value); progress.steps < maxBytes; progress.steps++) { step(); heap.safepoint(); }
}
export function shareScope(maxBytes: number) {
  const heap = new Heap({ maxBytes });
  const scope = new Array<Value>(10_000).fill(0);
  const all = Array.from({ length: 1000 }, () => heap.alloc(() => scope.length));
  return heap.collect(all).liveBytes;
}`;

const result = compile({ "main.ts": SOURCE }, { plugin: { hazards: "root" } });
const { guests, outgrow, shareScope } = await result.load("main.js");

test.each([
  ["chain", 100],
  ["scope", 40],
  ["generator", 8],
])("a guest that grows a %s which only captures hold is stopped before twice the limit", (name, bytesPerStep) => {
  expect(result.errors()).toBe("");
  const progress = { steps: 0 };
  expect(() => outgrow(guests[name], LIMIT, progress)).toThrow(OutOfMemoryError);
  expect(progress.steps * bytesPerStep).toBeGreaterThan(LIMIT / 4);
  expect(progress.steps * bytesPerStep).toBeLessThan(LIMIT * 2);
});

test("a scope that many closures share is counted once, and only under a limit", () => {
  const added = shareScope(LIMIT) - shareScope(Infinity);
  expect(added).toBeGreaterThan(80_000);
  expect(added).toBeLessThan(400_000);
});
