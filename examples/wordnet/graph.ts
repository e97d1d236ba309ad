import {
  derive,
  type Gc,
  type GcArray,
  type GcMap,
  type GcVec,
  type Heap,
  Packed,
  Trace,
  type u32,
  type u8,
} from "derive-trace";
import { type Entry, idOf, KIND, lemmaOf, type PartOfSpeech } from "./database.js";

@derive(Trace, Packed)
export class Pointer {
  constructor(
    /** An index into `Lexicon.symbols`. */
    readonly symbol: u8,
    readonly target: Gc<Synset>,
  ) {}
}

@derive(Trace, Packed)
export class Synset {
  pointers: GcArray<Gc<Pointer>> | null = null;

  constructor(
    readonly partOfSpeech: PartOfSpeech,
    readonly offset: u32,
    readonly words: GcArray<string>,
    readonly gloss: string,
  ) {}

  get id(): string {
    return idOf(this);
  }

  outgoing(): Gc<Pointer>[] {
    return [...(this.pointers?.value ?? [])];
  }
}

/** An ordinary object that owns the packed graph. */
@derive(Trace)
export class Lexicon {
  readonly symbols: string[] = [];

  constructor(public senses: GcMap<string, GcVec<Gc<Synset>>>) {}
}

export function load(heap: Heap, entries: readonly Entry[]): Gc<Lexicon> {
  const lexicon = new Lexicon(heap.allocMap());
  const senses = lexicon.senses.value;
  const synsets = new Map<Entry, Gc<Synset>>();
  for (const entry of entries) {
    const synset = heap.alloc(new Synset(entry.partOfSpeech, entry.offset, heap.allocArray(entry.words), entry.gloss));
    synsets.set(entry, synset);
    for (const lemma of new Set(entry.words.map(lemmaOf))) {
      if (!senses.has(lemma)) senses.set(lemma, heap.allocVec(1));
      senses.get(lemma)?.value.push(synset);
    }
  }
  for (const [entry, synset] of synsets) {
    const pointers = entry.pointers.map(({ symbol, target }) => {
      if (!lexicon.symbols.includes(symbol)) lexicon.symbols.push(symbol);
      return heap.alloc(new Pointer(lexicon.symbols.indexOf(symbol), synsets.get(target) as Gc<Synset>));
    });
    synset.value.pointers = heap.allocArray(pointers);
  }
  return heap.alloc(lexicon);
}

/** The synsets that the senses of `lemma` lead to, along the pointers that `follows` accepts. */
export function reachable(
  lexicon: Lexicon,
  lemma: string,
  follows: (pointer: Pointer) => boolean,
): Map<string, Synset> {
  const found = new Map<string, Synset>();
  for (const sense of lexicon.senses.value.get(lemma)?.value ?? []) found.set(sense.value.id, sense.value);
  for (const synset of found.values()) {
    for (const { value: pointer } of synset.outgoing()) {
      if (follows(pointer)) found.set(pointer.target.value.id, pointer.target.value);
    }
  }
  return found;
}

/** Unlinks everything but the kinds of one word. It frees nothing: that is the collector's job. */
export function cutDown(heap: Heap, lexicon: Lexicon, lemma: string): void {
  const kinds = reachable(lexicon, lemma, (pointer) => lexicon.symbols[pointer.symbol] === KIND);
  for (const synset of kinds.values()) {
    synset.pointers = heap.allocArray(synset.outgoing().filter((pointer) => kinds.has(pointer.value.target.value.id)));
  }
  const senses = lexicon.senses.value.get(lemma);
  lexicon.senses = heap.allocMap();
  if (senses !== undefined) lexicon.senses.value.set(lemma, senses);
}
