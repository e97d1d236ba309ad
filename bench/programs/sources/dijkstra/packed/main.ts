// Shortest paths on a road-like graph: adjacency vectors and a binary heap of entries.
import { derive, type Gc, type GcArray, Heap, type i32, Packed, Trace } from "derive-trace";
const heap = new Heap();
let seed = 12345;
function random(limit: number): number {
  seed = (Math.imul(seed, 1664525) + 1013904223) | 0;
  return Math.floor(((seed >>> 0) / 2 ** 32) * limit);
}

@derive(Trace, Packed)
class Junction {
  readonly roads = heap.allocVec<Gc<Road>>();
  distance = Infinity;
  connect(to: Gc<Junction>, length: number): void {
    this.roads.value.push(heap.alloc(new Road(to, length)));
  }
}
@derive(Trace, Packed)
class Road {
  constructor(
    readonly to: Gc<Junction>,
    readonly length: i32,
  ) {}
}
@derive(Trace, Packed)
class Entry {
  constructor(
    readonly junction: Gc<Junction>,
    readonly priority: number,
  ) {}
}

@derive(Trace, Packed)
class MinQueue {
  private readonly items = heap.allocVec<Gc<Entry>>();
  get isEmpty(): boolean {
    return this.items.value.length === 0;
  }
  push(entry: Gc<Entry>): void {
    const items = this.items.value;
    let index = items.push(entry) - 1;
    while (index > 0) {
      const parent = (index - 1) >> 1;
      if (items.get(parent).value.priority <= entry.value.priority) break;
      items.set(index, items.get(parent));
      index = parent;
    }
    items.set(index, entry);
  }
  pop(): Gc<Entry> {
    const items = this.items.value;
    const top = items.get(0),
      last = items.pop()!;
    let index = 0;
    for (let child = 1; child < items.length; child = 2 * index + 1) {
      if (child + 1 < items.length && items.get(child + 1).value.priority < items.get(child).value.priority) child++;
      if (last.value.priority <= items.get(child).value.priority) break;
      items.set(index, items.get(child));
      index = child;
    }
    if (items.length > 0) items.set(index, last);
    return top;
  }
}

function buildMap(side: number): GcArray<Gc<Junction>> {
  const junctions = heap.allocArrayWith(side * side, () => heap.alloc(new Junction()));
  const link = (a: number, b: number, length: number): void => {
    junctions.value.get(a).value.connect(junctions.value.get(b), length);
    junctions.value.get(b).value.connect(junctions.value.get(a), length);
  };
  for (let i = 0; i < side * side; i++) {
    if (i % side > 0 && random(10) > 0) link(i, i - 1, 10 + random(90));
    if (i >= side && random(10) > 0) link(i, i - side, 10 + random(90));
    if (i >= 20 * side && random(200) === 0) link(i, i - random(20) * side - 1, 200 + random(200));
    heap.safepoint(junctions);
  }
  return junctions;
}

function shortestPaths(junctions: GcArray<Gc<Junction>>, source: number): number {
  for (const junction of junctions.value) junction.value.distance = Infinity;
  using queue = heap.root(heap.alloc(new MinQueue()));
  junctions.value.get(source).value.distance = 0;
  queue.value.push(heap.alloc(new Entry(junctions.value.get(source), 0)));
  let total = 0;
  while (!queue.value.isEmpty) {
    heap.safepoint();
    const { junction, priority } = queue.value.pop().value;
    if (priority > junction.value.distance) continue;
    total += priority;
    for (const road of junction.value.roads.value) {
      const distance = priority + road.value.length;
      if (distance >= road.value.to.value.distance) continue;
      road.value.to.value.distance = distance;
      queue.value.push(heap.alloc(new Entry(road.value.to, distance)));
    }
  }
  return total;
}

function main(): number {
  using junctions = heap.root(buildMap(700));
  let sum = 0;
  for (let run = 0; run < 4; run++) sum += shortestPaths(junctions.gc, random(junctions.value.length));
  return sum;
}

const start = performance.now();
const answer = main();
console.log(
  JSON.stringify({ answer, time: Math.round(performance.now() - start), memory: process.resourceUsage().maxRSS }),
);
