// node measure.mjs string | number native | packed: fills a map, searches it with half the keys absent, and deletes half.
// Each key is made as it is used, as one that has been read or computed would be.
import { Heap, type i32 } from "derive-trace";
import { finish, timed } from "../contender.mjs";
import { shuffledIndexes } from "../random.mjs";

const KEYS = 1_000_000;
const order = shuffledIndexes(KEYS * 2);
const textOf = (index: number): string => `key:${index}`;
const numberOf = (index: number): number => index * 499;

function nativeWork<K>(keyOf: (index: number) => K): number {
  const map = new Map<K, number>();
  let sum = 0;
  for (const index of order) if (index < KEYS) map.set(keyOf(index), index);
  for (let pass = 0; pass < 2; pass++)
    for (let at = order.length - 1; at >= 0; at--) sum += map.get(keyOf(order[at])) ?? 0;
  for (let index = 0; index < KEYS; index += 2) map.delete(keyOf(index));
  return sum + map.size;
}

function packedStrings(heap: Heap): number {
  const map = heap.allocMap<string, i32>();
  let sum = 0;
  for (const index of order) if (index < KEYS) map.value.set(textOf(index), index);
  for (let pass = 0; pass < 2; pass++)
    for (let at = order.length - 1; at >= 0; at--) sum += map.value.get(textOf(order[at])) ?? 0;
  for (let index = 0; index < KEYS; index += 2) map.value.delete(textOf(index));
  return sum + map.value.size;
}

function packedNumbers(heap: Heap): number {
  const map = heap.allocMap<i32, i32>();
  let sum = 0;
  for (const index of order) if (index < KEYS) map.value.set(numberOf(index), index);
  for (let pass = 0; pass < 2; pass++)
    for (let at = order.length - 1; at >= 0; at--) sum += map.value.get(numberOf(order[at])) ?? 0;
  for (let index = 0; index < KEYS; index += 2) map.value.delete(numberOf(index));
  return sum + map.value.size;
}

const [keys, kind] = process.argv.slice(2);
const [answer, seconds] = timed(() => {
  if (kind === "native") return keys === "string" ? nativeWork(textOf) : nativeWork(numberOf);
  return keys === "string" ? packedStrings(new Heap()) : packedNumbers(new Heap());
});
finish(answer, { seconds });
