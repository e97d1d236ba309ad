import { derive, type Gc, type GcArray, Heap, type i32, Packed, Trace } from "derive-trace";
import { readTargets, timeSearches } from "./schedule.mjs";

@derive(Trace, Packed)
class Synset {
  mark: i32 = 0;
  related: GcArray<Gc<Synset>> | null = null;
}

function search(synset: Gc<Synset>, mark: number, steps: number): number {
  if (synset.value.mark === mark) return 0;
  synset.value.mark = mark;
  const { related } = synset.value;
  let found = 1;
  if (steps > 0 && related) for (const next of related.value) found += search(next, mark, steps - 1);
  return found;
}

using heap = new Heap();
const targets = readTargets();
const synsets = targets.map(() => heap.alloc(new Synset()));
synsets.forEach(
  ({ value }, position) => (value.related = heap.allocArray(targets[position].map((target) => synsets[target]))),
);
timeSearches(synsets.length, (start, mark, steps) => search(synsets[start], mark, steps));
