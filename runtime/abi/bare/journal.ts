import type { Space } from "../../raw/space.js";

/** In words, two for each store. */
const KEPT_LENGTH = 1 << 12;

/**
 * How to undo a transaction: the old value of each word that it overwrote. Once that would take about as much room as
 * the heap does, a copy of the heap takes its place, so a loop can run for any length of time.
 */
export class Journal {
  /** Stores below this must be recorded. What lies above is new, and is undone by moving the top back. */
  end = 0;
  private top = 0;
  private entries = new Int32Array(0);
  private length = 0;
  private copy: Int32Array | undefined;

  begin({ top }: Space): void {
    this.end = this.top = top;
    // A stack overflow can stop even `undo`.
    this.length = 0;
    this.copy = undefined;
  }

  /** `entry` is `word`, or its complement for the second half of a slot whose first half has just been recorded. */
  record(words: Int32Array, word: number, entry = word): void {
    const { length, entries } = this;
    if (length === entries.length) return this.overflow(words, word, entry);
    entries[length] = entry;
    entries[length + 1] = words[word];
    this.length = length + 2;
  }

  undo(space: Space): void {
    const { words } = space;
    if (this.copy === undefined) this.replay(words);
    else words.set(this.copy);
    words.fill(0, this.top, space.top);
    space.top = this.top;
    this.clear();
  }

  clear(): void {
    this.length = 0;
    this.copy = undefined;
    if (this.entries.length > KEPT_LENGTH) this.entries = new Int32Array(0);
  }

  private overflow(words: Int32Array, word: number, entry: number): void {
    if (this.length < Math.max(KEPT_LENGTH, this.top / 2)) {
      const longer = new Int32Array(Math.max(KEPT_LENGTH, this.length * 2));
      longer.set(this.entries);
      this.entries = longer;
      return this.record(words, word, entry);
    }
    this.copy = this.replay(words.slice(0, this.top));
    this.end = 0;
  }

  private replay(words: Int32Array): Int32Array {
    const { entries } = this;
    for (let index = this.length - 2; index >= 0; index -= 2) {
      // Both halves in one turn, since the thread can end between turns.
      if (entries[index] < 0) {
        words[~entries[index]] = entries[index + 1];
        index -= 2;
      }
      words[entries[index]] = entries[index + 1];
    }
    return words;
  }
}
