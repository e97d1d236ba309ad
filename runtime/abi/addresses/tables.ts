import { type PackedType, typeAt } from "../../packed/type.js";
import { forgetting, home } from "../../references/home.js";

/** Objects with later headers take the general path. */
const HEADERS = 1024;

/** What a site has learnt of each header in the home, as a number. Zero is nothing, or that the site cannot take it. */
export interface HeaderTable {
  /** Never replaced, so that V8 can treat it as a constant. */
  readonly known: Int32Array;
  /** Gives the number for the object's header, and notes it. */
  learn(address: number): number;
}

export function headerTable(judge: (type: PackedType) => number): HeaderTable {
  const known = new Int32Array(HEADERS);
  let end = 0;
  const willNote = forgetting(() => known.fill(0, 0, end));
  return {
    known,
    learn(address) {
      const header = home.words[address];
      if (known[header] > 0) return known[header];
      const answer = judge(typeAt(home.arena, address));
      if (answer === 0 || header >= HEADERS) return 0;
      willNote();
      end = Math.max(end, header + 1);
      return (known[header] = answer);
    },
  };
}

/** An object for each header in the home. */
export interface ObjectTable<T> {
  readonly known: (T | undefined)[];
  learn(address: number): T | undefined;
}

export function objectTable<T>(find: (type: PackedType) => T | undefined): ObjectTable<T> {
  const known: (T | undefined)[] = [];
  const willNote = forgetting(() => known.fill(undefined));
  return {
    known,
    learn(address) {
      const { arena } = home;
      const found = find(typeAt(arena, address));
      willNote();
      while (known.length < arena.types.length) known.push(undefined);
      return (known[arena.words[address]] = found);
    },
  };
}
