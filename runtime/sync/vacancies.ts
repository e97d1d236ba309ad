import { OutOfMemoryError } from "../api/errors.js";
import { scramble } from "../packed/map-keys.js";
import { Capacity, type Control, raise } from "./control.js";

const FIRST_USED = 64;
/** With half the places taken, so many misses in a row come once in four billion searches. */
const MOST_MISSES = 32;

/**
 * Finds a free place in a table of roots or holds, in constant time however they were freed. It tries the place
 * after the last, which is likely to be cached, and then places at random. It doubles the part in use when that is crowded.
 */
export class Vacancies {
  private last = -1;

  constructor(
    private readonly control: Int32Array,
    private readonly usedWord: Control,
  ) {}

  get used(): number {
    return Atomics.load(this.control, this.usedWord);
  }

  /** Returns the first result of `take`, which gives none for a place that is not free. */
  find<T>(take: (index: number) => T | undefined): T {
    for (let { used } = this; ; used = this.used) {
      const start = Math.floor(Math.random() * 2 ** 30);
      for (let probe = 0; used > 0 && probe < MOST_MISSES; probe++) {
        this.last = (probe === 0 ? this.last + 1 : scramble(start + probe)) & (used - 1);
        const taken = take(this.last);
        if (taken !== undefined) return taken;
      }
      if (used === Capacity.Counts) return this.findAnywhere(start, take);
      raise(this.control, this.usedWord, Math.max(FIRST_USED, used * 2));
    }
  }

  private findAnywhere<T>(start: number, take: (index: number) => T | undefined): T {
    for (let probe = 0; probe < Capacity.Counts; probe++) {
      const taken = take((start + probe) % Capacity.Counts);
      if (taken !== undefined) return taken;
    }
    throw new OutOfMemoryError(
      `A shared heap has room for ${Capacity.Counts} Agcs and tickets at a time. Release some, or share one container.`,
    );
  }
}
