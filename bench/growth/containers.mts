import { type Gc, type GcMap, type GcVec, Heap, type i32 } from "derive-trace";
import { HUGE, type Job, Link, MANY, once, repeated, times } from "./job.mjs";

const numbers = (n: number): i32[] => times(n, (index) => index);
const emptyVec = (): GcVec<i32> => new Heap().allocVec<i32>();

function fullVec(n: number): GcVec<i32> {
  const vec = emptyVec();
  for (let index = 0; index < n; index++) vec.value.push(index);
  return vec;
}

function fullMap(n: number): GcMap<i32, i32> {
  const map = new Heap().allocMap<i32, i32>();
  for (let key = 0; key < n; key++) map.value.set(key, key);
  return map;
}

export const CONTAINER_JOBS: Record<string, Job> = {
  "allocString, and reading it": once(
    10 * HUGE,
    (n) => "x".repeat(n),
    (text) => new Heap().allocString(text).value,
  ),
  allocArray: once(HUGE, numbers, (items) => new Heap().allocArray(items)),
  allocArrayFilled: once(
    HUGE,
    (n) => n,
    (n) => new Heap().allocArrayFilled<i32>(n, 1),
  ),
  allocArrayWith: once(
    HUGE,
    (n) => n,
    (n) => new Heap().allocArrayWith<i32>(n, (index) => index),
  ),
  allocUninitArray: once(HUGE, numbers, (items) => new Heap().allocUninitArray<i32>(items.length).init(items)),
  "vector: push": repeated(HUGE, emptyVec, (vec, index) => vec.value.push(index)),
  "vector: get and set": repeated(HUGE, fullVec, (vec, index) => vec.value.set(index, vec.value.get(index) + 1)),
  "vector: iterate": once(HUGE, fullVec, (vec) => [...vec.value]),
  "vector: pop": repeated(HUGE, fullVec, (vec) => vec.value.pop()),
  "vector: truncate": repeated(HUGE, fullVec, ({ value }) => value.truncate(value.length - 1)),
  "map: set": repeated(
    MANY,
    () => new Heap().allocMap<string, i32>(),
    (map, key) => map.value.set(`key ${key}`, key),
  ),
  "map: get and has": repeated(MANY, fullMap, ({ value }, key) => value.has(-key) || value.get(key)),
  "map: iterate": once(MANY, fullMap, (map) => [...map.value]),
  "map: delete": repeated(MANY, fullMap, (map, key) => map.value.delete(key)),
  "map: take the oldest entry": repeated(MANY, fullMap, ({ value }) => {
    const [[key]] = value;
    value.delete(key);
  }),
  "map: references as keys, across safepoints": repeated(
    MANY,
    () => ((heap) => ({ heap, map: heap.root(heap.allocMap<Gc<Link>, i32>()) }))(new Heap()),
    ({ heap, map }, id) => {
      heap.allocArrayFilled<i32>(100, 0);
      map.value.set(heap.alloc(new Link(id, null)), id);
      heap.safepoint();
    },
  ),
  "weak map: collect a chain": once(
    MANY,
    (n) => {
      const heap = new Heap();
      const map = heap.root(heap.allocWeakMap<Gc<Link>, Gc<Link>>());
      const keys = times(n, (id) => heap.alloc(new Link(id, null)));
      for (let id = 1; id < n; id++) map.value.set(keys[id], keys[id - 1]);
      heap.root(keys[n >> 1]);
      return heap;
    },
    (heap) => heap.collect(),
  ),
};
