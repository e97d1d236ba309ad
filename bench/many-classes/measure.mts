// Builds and sums lists whose links are of many classes in turn. The class is a variable, so each is allocated as written.
import { derive, type Gc, Heap, type i32, Packed, Trace } from "derive-trace";
import { finish, timed } from "../contender.mjs";

const LISTS = 400;
const LINKS = 20_000;
const [classCount, heapCount] = process.argv.slice(2).map(Number);

@derive(Trace, Packed)
class PackedLink {
  constructor(
    readonly weight: i32,
    readonly next: Gc<PackedLink> | null,
  ) {}
}

class PlainLink {
  constructor(
    readonly weight: number,
    readonly next: PlainLink | null,
  ) {}
}

const heaps = Array.from({ length: heapCount }, () => new Heap());
const plainClasses = Array.from({ length: classCount }, () => class extends PlainLink {});
const packedClasses = Array.from({ length: classCount }, () => {
  @derive(Trace, Packed)
  class Subclass extends PackedLink {}
  return Subclass;
});

function sumPlain(): number {
  let first: PlainLink | null = null;
  for (let weight = 0; weight < LINKS; weight++) first = new plainClasses[weight % classCount](weight, first);
  let sum = 0;
  for (let link = first; link !== null; link = link.next) sum += link.weight;
  return sum;
}

function sumPacked(heap: Heap): number {
  heap.safepoint();
  let first: Gc<PackedLink> | null = null;
  for (let weight = 0; weight < LINKS; weight++)
    first = heap.alloc(new packedClasses[weight % classCount](weight, first));
  let sum = 0;
  for (let link = first; link !== null; link = link.value.next) sum += link.value.weight;
  return sum;
}

const [sums, seconds] = timed(() =>
  Array.from({ length: LISTS }, (_, list) => (heapCount === 0 ? sumPlain() : sumPacked(heaps[list % heapCount]))),
);
finish(new Set(sums).size * sums[0], { seconds });
