import { readTargets, timeSearches } from "./schedule.mjs";

class Synset {
  mark = 0;
  related: Synset[] = [];
}

function search(synset: Synset, mark: number, steps: number): number {
  if (synset.mark === mark) return 0;
  synset.mark = mark;
  let found = 1;
  if (steps > 0) for (const next of synset.related) found += search(next, mark, steps - 1);
  return found;
}

const targets = readTargets();
const synsets = targets.map(() => new Synset());
synsets.forEach((synset, position) => (synset.related = targets[position].map((target) => synsets[target])));
timeSearches(synsets.length, (start, mark, steps) => search(synsets[start], mark, steps));
