import { keySource } from "../random.mjs";

/** Each entry of the tree owns a small tree of its own, which lives too long to die young. */
export const PAYLOAD_DEPTH = 4;
const ENTRIES = 20_000;
const REPLACEMENTS = 1_000_000;

/** Fills a tree, and then replaces its oldest entry with a new one, over and over. */
export function replaceConstantly(insert: (key: number) => void, remove: (key: number) => void): void {
  const [nextNew, nextOld] = [keySource(11), keySource(11)];
  for (let step = 0; step < ENTRIES + REPLACEMENTS; step++) {
    insert(nextNew());
    if (step >= ENTRIES) remove(nextOld());
  }
}
