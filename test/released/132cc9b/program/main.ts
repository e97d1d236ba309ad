import { derive, Gc, Heap, type i32, Packed, Trace } from "derive-trace";
import { toDot } from "derive-trace/inspect";
import { RawHeap, Tag } from "derive-trace/raw";
import { SharedHeap } from "derive-trace/sync";
import {
  Cell,
  chain,
  double,
  events,
  fill,
  Label,
  Link,
  Pair,
  pause,
  Resource,
  Shelf,
  tally,
  type Tree,
} from "library";

declare const console: { log(...values: unknown[]): void };

@derive(Trace, Packed)
class NamedLink extends Link {
  name = "named";
  override describe(): string {
    return `${this.name} ${super.describe()}`;
  }
}

@derive(Trace)
class Cupboard extends Shelf {
  extra: { text: Gc<string> } | undefined;
}

@derive(Trace, Packed)
class Counter {
  constructor(public count: i32) {}
}

function countUp(counter: Gc<Counter>, turns: number): number {
  for (let turn = 0; turn < turns; turn++) counter.value.count += turn;
  return counter.value.count;
}

const count = (pair: Gc<Pair> | null): number => (pair ? 1 + count(pair.value.next) : 0);
const textOf = (tree: Tree): string => (tree.kind === "leaf" ? tree.text.value : tree.children.map(textOf).join("+"));

for (const stress of [false, true]) {
  using heap = new Heap({ stress });
  heap.allocString("garbage");
  using pairs = heap.root(chain(heap, 4)!);
  using link = heap.root(heap.alloc(new NamedLink(1, heap.alloc(new Link(2, null)))));
  using cell = heap.root(heap.alloc(new Cell<unknown>([heap.allocString("boxed")], "cell")));
  using numbers = heap.root(heap.allocVec<i32>());
  using counts = heap.root(tally(heap, ["a", "b", "a"]));
  using record = heap.root(heap.alloc({ texts: [heap.allocString("record")] }));
  const leaf = (text: string): Tree => ({ kind: "leaf", text: heap.allocString(text) });
  using cupboard = heap.root(heap.alloc(new Cupboard({ kind: "fork", children: [leaf("left"), leaf("right")] })));
  cupboard.value.hide(heap.allocString("hidden"));
  cupboard.value.byName.first = heap.allocString("by name");
  cupboard.value.members.add(heap.alloc(new Label()));
  cupboard.value.extra = { text: heap.allocString("extra") };
  heap.alloc(new Resource("dead"));
  heap.root(heap.alloc(new Resource("live")));
  pause(heap);
  console.log(heap.collect().liveObjects, events.splice(0).join());

  console.log(count(pairs.gc), pairs.value.sum(), double(pairs.gc, 100), fill(numbers.gc, 10));
  try {
    double(pairs.gc, 20);
  } catch (error) {
    console.log(String(error), pairs.value.sum());
  }
  console.log(countUp(heap.alloc(new Counter(1)), 5));
  cell.value.state = "old";
  heap.collectYoung();
  console.log(link.value.describe(), link.value.next?.value.describe(), new Proxy(link.value, {}).describe());
  console.log((cell.value.item as Gc<string>[])[0].value, cell.value.state, [...new Proxy(counts.value, {})].join(" "));
  const { tree, hidden, byName, members, extra } = cupboard.value;
  console.log(textOf(tree), hidden, (byName.first as Gc<string>).value, [...members][0].value.text, extra?.text.value);
  console.log(record.value.texts[0].value, heap.whyAlive(extra!.text)?.join("; "), toDot(heap).split("\n").length);

  const { heap: shared, root } = SharedHeap.restore<Pair>(heap.snapshot(pairs.gc), { classes: [Pair], maxBytes: 4096 });
  shared.write((writer) => double(writer.open(root), 1000));
  shared.collect();
  using guard = root.read();
  console.log(guard.value.sum(), Gc.same(guard.gc, guard.gc), root.strongCount);
}
console.log(events.join());

const raw = new RawHeap();
const kept = [0, 1].map(() => raw.allocate(new Tag({ pointers: 1, words: 1 })))[1];
raw.setWord(kept, 0, 42);
raw.survive(kept);
console.log(raw.getWord(raw.compact().get(kept)!, 0));
