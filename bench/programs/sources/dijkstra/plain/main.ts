// Shortest paths on a road-like graph: adjacency vectors and a binary heap of entries.
let seed = 12345;
function random(limit: number): number {
  seed = (Math.imul(seed, 1664525) + 1013904223) | 0;
  return Math.floor(((seed >>> 0) / 2 ** 32) * limit);
}

class Junction {
  readonly roads: Road[] = [];
  distance = Infinity;
  connect(to: Junction, length: number): void {
    this.roads.push(new Road(to, length));
  }
}
class Road {
  constructor(
    readonly to: Junction,
    readonly length: number,
  ) {}
}
class Entry {
  constructor(
    readonly junction: Junction,
    readonly priority: number,
  ) {}
}

class MinQueue {
  private readonly items: Entry[] = [];
  get isEmpty(): boolean {
    return this.items.length === 0;
  }
  push(entry: Entry): void {
    const items = this.items;
    let index = items.push(entry) - 1;
    while (index > 0) {
      const parent = (index - 1) >> 1;
      if (items[parent].priority <= entry.priority) break;
      items[index] = items[parent];
      index = parent;
    }
    items[index] = entry;
  }
  pop(): Entry {
    const items = this.items;
    const top = items[0],
      last = items.pop()!;
    let index = 0;
    for (let child = 1; child < items.length; child = 2 * index + 1) {
      if (child + 1 < items.length && items[child + 1].priority < items[child].priority) child++;
      if (last.priority <= items[child].priority) break;
      items[index] = items[child];
      index = child;
    }
    if (items.length > 0) items[index] = last;
    return top;
  }
}

function buildMap(side: number): Junction[] {
  const junctions = Array.from({ length: side * side }, () => new Junction());
  const link = (a: number, b: number, length: number): void => {
    junctions[a].connect(junctions[b], length);
    junctions[b].connect(junctions[a], length);
  };
  for (let i = 0; i < side * side; i++) {
    if (i % side > 0 && random(10) > 0) link(i, i - 1, 10 + random(90));
    if (i >= side && random(10) > 0) link(i, i - side, 10 + random(90));
    if (i >= 20 * side && random(200) === 0) link(i, i - random(20) * side - 1, 200 + random(200));
  }
  return junctions;
}

function shortestPaths(junctions: Junction[], source: number): number {
  for (const junction of junctions) junction.distance = Infinity;
  const queue = new MinQueue();
  junctions[source].distance = 0;
  queue.push(new Entry(junctions[source], 0));
  let total = 0;
  while (!queue.isEmpty) {
    const { junction, priority } = queue.pop();
    if (priority > junction.distance) continue;
    total += priority;
    for (const road of junction.roads) {
      const distance = priority + road.length;
      if (distance >= road.to.distance) continue;
      road.to.distance = distance;
      queue.push(new Entry(road.to, distance));
    }
  }
  return total;
}

function main(): number {
  const junctions = buildMap(700);
  let sum = 0;
  for (let run = 0; run < 4; run++) sum += shortestPaths(junctions, random(junctions.length));
  return sum;
}

const start = performance.now();
const answer = main();
console.log(
  JSON.stringify({ answer, time: Math.round(performance.now() - start), memory: process.resourceUsage().maxRSS }),
);
