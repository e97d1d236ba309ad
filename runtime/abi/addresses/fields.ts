import { f64, i32 } from "../../packed/data-slots.js";
import { perSlot } from "../../packed/elements.js";
import { ref } from "../../packed/pointer-slots.js";
import type { Slot } from "../../packed/slot.js";
import { type PackedType, typeAt } from "../../packed/type.js";
import { Word } from "../../raw/encoding.js";
import { home as sharedHome } from "../../references/home.js";
import { PackedRef } from "../../references/references.js";
import { type Codec, codec, storeReference } from "./codecs.js";
import { headerTable } from "./tables.js";
import { addressOf, box, boxView, type Hybrid, object, open, unpin } from "./values.js";

const home = sharedHome;

/** One field, in whichever class has a field of that name and slot. Anything else gets an access as written. */
export interface FieldSite {
  /** `reference.value.name` */
  readonly of: Reader;
  /** `view.name` */
  readonly in: Reader;
  /** `view.name = value` */
  readonly set: Writer;
}

type Reader = (holder: Hybrid) => unknown;
type Writer = (view: Hybrid, value: unknown) => unknown;
type Fields = Record<string, unknown>;

const sitesOf = perSlot(() => new Map<string, FieldSite>());

/** `expected` is the offset that the compiler expects. Any other works too, but V8 cannot treat it as a constant. */
export function field(name: string, slot: Slot, expected = -1): FieldSite {
  const sites = sitesOf(slot);
  const key = `${expected} ${name}`;
  let site = sites.get(key);
  if (site === undefined) sites.set(key, (site = makeSite(name, slot, expected)));
  return site;
}

function offsetIn({ form }: PackedType, name: string, slot: Slot): number {
  if (form.kind === "class")
    for (const each of form.packedClass.fields) if (each.name === name) return each.slot === slot ? each.offset : 0;
  return 0;
}

function makeSite(name: string, slot: Slot, expected: number): FieldSite {
  const { known: offsets, learn } = headerTable((type) => offsetIn(type, name, slot));
  const stored = codec(slot);

  function readAny(given: Hybrid): unknown {
    const view = unpin(given);
    const offset = typeof view === "number" ? learn(view) : 0;
    if (offset > 0) return stored.load(view as number, offset);
    const value = (boxView(given) as Fields)[name];
    return slot === ref ? object(value) : value;
  }

  function readThrough(reference: Hybrid): unknown {
    const address = addressOf(reference);
    const offset = address > 0 ? offsets[home.words[address]] : 0;
    if (offset > 0) return stored.load(address, offset);
    // Another heap's object is read with no view.
    const isAway = address === 0 && reference instanceof PackedRef && reference.isValid;
    const offsetAway = isAway ? offsetIn(typeAt(reference.arena, reference.address), name, slot) : 0;
    return offsetAway > 0 ? slot.read(reference as PackedRef, offsetAway) : readAny(open(reference));
  }

  function writeAny(given: Hybrid, value: unknown): unknown {
    const view = unpin(given);
    const offset = typeof view === "number" ? learn(view) : 0;
    // Storing an object in a tagged slot runs its getters, and only a view can tell if one of those has collected.
    if (offset > 0 && view === given) stored.store(view as number, offset, value);
    else (boxView(given) as Fields)[name] = slot === ref ? box(value) : value;
    return value;
  }

  const reader =
    slot === ref ? referenceReader : slot === i32 ? integerReader : slot === f64 ? doubleReader : anyReader;
  const writer =
    slot === ref ? referenceWriter : slot === i32 ? integerWriter : slot === f64 ? doubleWriter : anyWriter;
  return {
    of: reader(offsets, expected, expected >> 2, readThrough, stored),
    in: reader(offsets, expected, expected >> 2, readAny, stored),
    set: writer(offsets, expected, expected >> 2, writeAny, stored),
  };
}

// V8 inlines only so many bytes into one function, and shares what it learns of a function between all its closures. So the
// commonest slots are written out, as briefly as they can be.

type Maker<T> = (offsets: Int32Array, offset: number, word: number, otherwise: T, stored: Codec) => T;

const referenceReader: Maker<Reader> = (offsets, offset, word, otherwise) => (holder) => {
  const words = home.words;
  if (typeof holder !== "number" || offsets[words[holder]] !== offset) return otherwise(holder);
  const pointer = words[(holder + word) | 0];
  return pointer > 0 ? pointer : pointer === Word.Null ? null : otherwise(holder);
};

const integerReader: Maker<Reader> = (offsets, offset, word, otherwise) => (holder) => {
  const words = home.words;
  return typeof holder === "number" && offsets[words[holder]] === offset
    ? words[(holder + word) | 0]
    : otherwise(holder);
};

const doubleReader: Maker<Reader> = (offsets, offset, _, otherwise) => (holder) =>
  typeof holder === "number" && offsets[home.words[holder]] === offset
    ? home.bytes.getFloat64(holder * 4 + offset, true)
    : otherwise(holder);

const anyReader: Maker<Reader> = (offsets, offset, _, otherwise, stored) => (holder) =>
  typeof holder === "number" && offsets[home.words[holder]] === offset
    ? stored.load(holder, offset)
    : otherwise(holder);

const referenceWriter: Maker<Writer> = (offsets, offset, word, otherwise) => (view, value) => {
  const words = home.words;
  if (typeof view !== "number" || offsets[words[view]] !== offset) return otherwise(view, value);
  if (typeof value === "number" && (view >= home.arena.barrierEnd || value < home.arena.settledEnd))
    words[(view + word) | 0] = value;
  else storeReference(view, offset, value);
  return value;
};

const integerWriter: Maker<Writer> = (offsets, offset, word, otherwise) => (view, value) => {
  const words = home.words;
  return typeof view === "number" && typeof value === "number" && offsets[words[view]] === offset
    ? (words[(view + word) | 0] = value)
    : otherwise(view, value);
};

const doubleWriter: Maker<Writer> = (offsets, offset, _, otherwise) => (view, value) => {
  if (typeof view === "number" && typeof value === "number" && offsets[home.words[view]] === offset)
    home.bytes.setFloat64(view * 4 + offset, value, true);
  else otherwise(view, value);
  return value;
};

const anyWriter: Maker<Writer> = (offsets, offset, _, otherwise, stored) => (view, value) => {
  if (typeof view === "number" && offsets[home.words[view]] === offset) stored.store(view, offset, value);
  else otherwise(view, value);
  return value;
};
