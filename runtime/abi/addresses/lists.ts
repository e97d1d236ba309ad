import type { PackedVec } from "../../api/containers.js";
import { VecWord } from "../../packed/array.js";
import { perSlot } from "../../packed/elements.js";
import { ref, tagged } from "../../packed/pointer-slots.js";
import type { Slot } from "../../packed/slot.js";
import { enlarge } from "../../packed/vec.js";
import { Sequence, Word } from "../../raw/encoding.js";
import { home as sharedHome } from "../../references/home.js";
import { isInert } from "./allocation.js";
import { codec } from "./codecs.js";
import { headerTable } from "./tables.js";
import { box, boxView, type Hybrid, object, referenceAt } from "./values.js";

const home = sharedHome;

const enum Kind {
  Other,
  Array,
  Vec,
}

/** Arrays and vectors of one slot. Whatever is unusual, every error included, is left to their views. */
export interface ListSite {
  length(list: Hybrid): number;
  get(list: Hybrid, index: number): unknown;
  set(list: Hybrid, index: number, value: unknown): void;
  push(list: Hybrid, value: unknown): number;
  pop(list: Hybrid): unknown;
  /** For `for...of`. */
  each(list: Hybrid): Iterable<unknown>;
  /** The same, with references as objects. */
  eachBoxed(list: Hybrid): Iterable<unknown>;
  /** For a spread. */
  items(list: Hybrid): Iterable<unknown>;
}

export const list: (slot: Slot) => ListSite = perSlot((slot): ListSite => {
  const { known: kinds, learn } = headerTable(({ form }) =>
    form.kind === "array" && form.slot === slot
      ? Kind.Array
      : form.kind === "vec" && form.slot === slot
        ? Kind.Vec
        : Kind.Other,
  );
  const stored = codec(slot);
  const size = slot.bytes;
  const isTagged = slot === tagged;
  const outward = (value: unknown): unknown => (slot === ref ? box(value) : value);
  const inward = (value: unknown): unknown => (slot === ref ? object(value) : value);
  const isKnown = (given: Hybrid): given is number => typeof given === "number" && learn(given) !== Kind.Other;
  const viewOf = (given: Hybrid): PackedVec<unknown> => {
    // So that the next access can take the short way.
    if (typeof given === "number") learn(given);
    return boxView(given) as PackedVec<unknown>;
  };

  /** The array that has the element, or zero. */
  function holding(given: Hybrid, index: number): number {
    if (typeof given !== "number" || typeof index !== "number") return 0;
    const words = home.words;
    const kind = kinds[words[given]];
    if (!kind || index >>> 0 !== index || index >= words[given + Sequence.LengthWord]) return 0;
    return kind === Kind.Vec ? words[given + VecWord.Elements] : given;
  }

  const length: ListSite["length"] = (given) =>
    typeof given === "number" && kinds[home.words[given]]
      ? home.words[given + Sequence.LengthWord]
      : viewOf(given).length;
  const getAny: ListSite["get"] = (given, index) => inward(viewOf(given).get(index));
  const getStored: ListSite["get"] = (given, index) => {
    const elements = holding(given, index);
    return elements > 0 ? stored.load(elements, Sequence.FirstByte + index * size) : getAny(given, index);
  };
  const get = slot === ref ? referenceGetter(kinds, getStored) : getStored;
  const getBoxed: ListSite["get"] = (given, index) => outward(get(given, index));

  return {
    length,
    get,
    set(given, index, value) {
      const elements = isTagged && !isInert(value) ? 0 : holding(given, index);
      if (elements > 0) stored.store(elements, Sequence.FirstByte + index * size, value);
      else viewOf(given).set(index, outward(value));
    },
    push(given, value) {
      const words = home.words;
      if (typeof given === "number" && kinds[words[given]] === Kind.Vec && (!isTagged || isInert(value))) {
        const count = words[given + Sequence.LengthWord];
        let elements = words[given + VecWord.Elements];
        if (count === words[elements + Sequence.LengthWord])
          elements = enlarge(referenceAt(given), slot, count + 1).address;
        stored.store(elements, Sequence.FirstByte + count * size, value);
        // No call from here on.
        return (home.words[given + Sequence.LengthWord] = count + 1);
      }
      return viewOf(given).push(outward(value));
    },
    pop(given) {
      const words = home.words;
      if (typeof given !== "number" || kinds[words[given]] !== Kind.Vec) return inward(viewOf(given).pop());
      const last = words[given + Sequence.LengthWord] - 1;
      if (last < 0) return undefined;
      const elements = words[given + VecWord.Elements];
      const value = stored.load(elements, Sequence.FirstByte + last * size);
      // No call from here on.
      const first = elements + Sequence.FirstWord + last * (size >>> 2);
      if (size >= 4) words[first] = words[first + (size >>> 2) - 1] = 0;
      words[given + Sequence.LengthWord] = last;
      return value;
    },
    each: (given) =>
      (typeof given === "number" && kinds[home.words[given]]) || isKnown(given)
        ? new Elements(given, get)
        : viewOf(given),
    eachBoxed: (given) => (isKnown(given) ? new Elements(given, getBoxed) : viewOf(given)),
    items(given) {
      if (!isKnown(given)) return viewOf(given);
      const items = new Array<unknown>(length(given));
      for (let index = 0; index < items.length; index++) items[index] = getBoxed(given, index);
      return items;
    },
  };
});

/** The commonest access, written out so that V8 has room to inline it more often. */
function referenceGetter(kinds: Int32Array, otherwise: ListSite["get"]): ListSite["get"] {
  return (given, index) => {
    if (typeof given === "number" && typeof index === "number") {
      const words = home.words;
      const kind = kinds[words[given]];
      if (kind && index >>> 0 === index && index < words[given + Sequence.LengthWord]) {
        const pointer =
          words[(kind === Kind.Vec ? words[given + VecWord.Elements] : given) + index + Sequence.FirstWord];
        if (pointer > 0) return pointer;
        if (pointer === Word.Null) return null;
      }
    }
    return otherwise(given, index);
  };
}

/** Only for a loop in which nothing can collect. */
class Elements implements IterableIterator<unknown> {
  declare private readonly list: number;
  declare private readonly get: ListSite["get"];
  declare private index: number;

  constructor(address: number, get: ListSite["get"]) {
    this.list = address;
    this.get = get;
    this.index = 0;
  }

  next(): IteratorResult<unknown> {
    const done = this.index >= home.words[this.list + Sequence.LengthWord];
    return { done, value: done ? undefined : this.get(this.list, this.index++) } as IteratorResult<unknown>;
  }

  [Symbol.iterator](): this {
    return this;
  }
}
