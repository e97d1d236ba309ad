// These set a shared heap's counters to what months of use would bring them to.
import { SharedHeap } from "derive-trace/sync";
import { expect, test } from "vitest";
import { Control, Section } from "../../runtime/sync/control.js";

function newWorld() {
  const heap = new SharedHeap({ classes: [], maxBytes: 1 << 16 });
  const shared = heap.write((writer) => writer.share(writer.allocArray([1])));
  const { control } = heap.handle;
  return { heap, shared, words: new Int32Array(control), pairs: new BigUint64Array(control) };
}

test("collections are counted past 2^32", () => {
  const { heap, shared, words, pairs } = newWorld();
  words[Control.Switches] = words[Control.Signal] = 2 ** 31 - 2;
  pairs[Control.Collections / 2] = 2n ** 32n - 2n;
  for (let round = 0; round < 4; round++) heap.collect();
  using guard = shared.read();
  expect([heap.stats.collections, [...guard.value]]).toEqual([2 ** 32 + 2, [1]]);
});

test("a guard cannot write, and goes stale, after billions of guards", () => {
  const { shared } = newWorld();
  for (const epoch of [2 ** 30, 2 ** 31, 2 ** 32]) {
    const guard = shared.read();
    guard.gc.arena.lastStamp = epoch;
    guard.release();
    const later = shared.read();
    const array = later.value;
    expect(() => array.set(0, 2)).toThrow("under a read guard");
    later.release();
    expect(() => array.get(0)).toThrow("stale");
  }
});

test("a ticket is never issued twice: a count's place is retired before its serial would wrap", () => {
  const { heap, shared, words, pairs } = newWorld();
  const holds = pairs.subarray(Section.Holds / 2, Section.Holds / 2 + words[Control.HoldsUsed]);
  holds.forEach((hold, index) => (holds[index] = hold || 2n ** 33n - 8n));
  const tickets = Array.from({ length: 500 }, () => {
    const ticket = shared.send();
    heap.receive(ticket).release();
    return ticket;
  });
  expect(new Set(tickets.map((ticket) => JSON.stringify(ticket))).size).toBe(500);
  for (const ticket of tickets) expect(() => heap.receive(ticket)).toThrow("claimed already");
  expect(shared.strongCount).toBe(1);
});
