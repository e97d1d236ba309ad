import { NO_OBJECT } from "../raw/memory.js";

// V8 compiles an access to an array that it knows to be constant to half the instructions. It knows that of a prototype's
// property which has never been assigned to, so new arrays come with a new prototype. That discards the compiled code, which
// is worth it only while it stays rare.

export interface Arrays {
  words: Int32Array;
  bytes: DataView;
}

/** Enough for a heap to grow to its full size, and for another after it. */
const MOST_PROTOTYPES = 20;

const NO_WORDS = Int32Array.of(NO_OBJECT);
const NO_BYTES = new DataView(NO_WORDS.buffer);

let arrays: Arrays = { words: NO_WORDS, bytes: NO_BYTES };
let prototypes = 0;

/**
 * A new prototype gives an object a new hidden class. Were that `memory`, each read of it would soon be megamorphic wherever
 * V8 cannot take it for a constant: in generators, in closures, and in code that is not optimised yet.
 */
const between = Object.create(arrays) as object;

/** The arrays of the home's linear memory. Address 0 can always be read. */
export const memory = Object.create(between) as Readonly<Arrays>;

/** Changes both or neither. */
export function showMemory(words: Int32Array, bytes: DataView): void {
  if (words.length === 0) return showNoMemory();
  if (prototypes < MOST_PROTOTYPES) {
    const fresh = { words, bytes };
    settle(fresh);
    Object.setPrototypeOf(between, fresh);
    // No call from here on.
    arrays = fresh;
    prototypes++;
  } else {
    arrays.words = words;
    arrays.bytes = bytes;
  }
}

/** A new prototype is a dictionary until V8 lists or reads it through a direct heir, and a read of `memory` is not one. */
function settle(prototype: object): void {
  for (const key in Object.create(prototype)) if (key) return;
}

export function showNoMemory(): void {
  showMemory(NO_WORDS, NO_BYTES);
}
