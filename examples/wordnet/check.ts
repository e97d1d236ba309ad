import { type Entry, idOf, KIND, lemmaOf } from "./database.js";
import { type Lexicon, reachable } from "./graph.js";

/** The lexicon, its map with three arrays and one key, and the vector of senses with its array. */
const INDEX_OBJECTS = 8;
/** The synset, its gloss, and its arrays of words and of pointers. */
const OBJECTS_PER_SYNSET = 4;

export function sensesOf(entries: readonly Entry[], lemma: string): Entry[] {
  return entries.filter((entry) => entry.words.some((word) => lemmaOf(word) === lemma));
}

/** What should survive, by a plain search over plain objects. */
export function kindsOf(senses: readonly Entry[]): Entry[] {
  const kinds = new Set(senses);
  for (const entry of kinds) for (const { symbol, target } of entry.pointers) if (symbol === KIND) kinds.add(target);
  return [...kinds].map((entry) => ({ ...entry, pointers: entry.pointers.filter(({ target }) => kinds.has(target)) }));
}

/** Compares every survivor's words, gloss and pointers, and the number of objects left, which shows up any garbage. */
export function differences(
  lexicon: Lexicon,
  lemma: string,
  liveObjects: number,
  expected: readonly Entry[],
): string[] {
  const survivors = reachable(lexicon, lemma, () => true);
  const found: string[] = [];
  let objects = INDEX_OBJECTS;
  for (const entry of expected) {
    objects += OBJECTS_PER_SYNSET + entry.words.length + entry.pointers.length;
    const synset = survivors.get(idOf(entry));
    const wanted = JSON.stringify([
      entry.words,
      entry.gloss,
      entry.pointers.map(({ symbol, target }) => symbol + idOf(target)),
    ]);
    const pointers = synset?.outgoing().map(({ value }) => lexicon.symbols[value.symbol] + value.target.value.id);
    const actual = synset ? JSON.stringify([[...synset.words.value], synset.gloss, pointers]) : "nothing";
    if (actual !== wanted) found.push(`${idOf(entry)} should be ${wanted}, but is ${actual}`);
  }
  if (survivors.size !== expected.length) found.push(`${survivors.size} synsets survived, not ${expected.length}`);
  if (liveObjects !== objects) found.push(`${liveObjects} objects survived, not ${objects}`);
  return found;
}
