import { className } from "../api/arguments.js";
import { isObject, PackedRef, type Ref } from "./references.js";

/** So that a heap under stress stays usable: past these, the oldest is forgotten, or the newest is not recorded. */
const MOST_SITES_BETWEEN_COLLECTIONS = 1024;
const MOST_COLLECTIONS = 4096;
const MOST_DEPARTURES = 1 << 17;
const FRAMES_TO_CAPTURE = 14;
const FRAMES_TO_SHOW = 3;
/** Those of the runtime, of built-ins, of Node, and of a generated `pack`. */
const RUNTIME_FRAME = /[\\/]dist[\\/](runtime|esm)[\\/]|\(<anonymous>\)$|[ (]node:|^at [\w.]*\bpack[ B]/;

/** Where something happened. V8 formats the stack only if it is read. */
type Site = { readonly stack?: string };

interface Allocation {
  readonly site: Site;
  /** Known once the object has a header. */
  name?: string;
}

interface Collection {
  /** The epoch that it began. */
  readonly epoch: number;
  readonly site: Site;
  /** The packed objects that it moved or freed, by the addresses that they had. */
  readonly departures: ReadonlyMap<number, Allocation>;
}

/** Where the objects of a heap under stress were allocated, and where it collected, to explain a stale reference. */
export class History {
  private readonly ordinary = new WeakMap<Ref, Site>();
  private packed = new Map<number, Allocation>();
  private readonly collections: Collection[] = [];
  /** References from before this epoch went stale in a collection that has been forgotten. */
  private firstEpoch = 0;
  private departures = 0;
  private sitesLeft = MOST_SITES_BETWEEN_COLLECTIONS;

  noteOrdinary(ref: Ref): void {
    if (this.sitesLeft-- > 0) this.ordinary.set(ref, here());
  }

  notePacked(address: number): void {
    if (this.sitesLeft-- > 0) this.packed.set(address, { site: here() });
  }

  /** Before anything moves. `find` gives an object's new address, unless it is dead. */
  noteCollection(
    epoch: number,
    nameAt: (address: number) => string,
    find: (address: number) => number | undefined,
  ): void {
    const [staying, departures] = [new Map<number, Allocation>(), new Map<number, Allocation>()];
    for (const [address, allocation] of this.packed) {
      const next = find(address);
      if (next !== undefined) staying.set(next, allocation);
      if (next !== address) departures.set(address, Object.assign(allocation, { name: nameAt(address) }));
    }
    this.packed = staying;
    this.sitesLeft = MOST_SITES_BETWEEN_COLLECTIONS;
    this.collections.push({ epoch, site: here(), departures });
    this.departures += departures.size;
    while (this.collections.length > MOST_COLLECTIONS || this.departures > MOST_DEPARTURES) {
      const oldest = this.collections.shift() as Collection;
      this.departures -= oldest.departures.size;
      this.firstEpoch = oldest.epoch;
    }
  }

  /** Further lines for the message about a stale reference. */
  tell(ref: Ref): string {
    if (ref.arena.isClosed) return "";
    const later = ref.epoch < this.firstEpoch ? [] : this.collections.filter(({ epoch }) => epoch > ref.epoch);
    const { name, site } = ref instanceof PackedRef ? this.findPacked(ref, later) : this.findOrdinary(ref);
    const lines = [
      name && `It refers to ${name}${site ? `, allocated${describeSite(site)}` : "."}`,
      later[0] && `The collection was${describeSite(later[0].site)}`,
    ];
    return lines.map((line) => (line ? `\n  ${line}` : "")).join("");
  }

  private findOrdinary(ref: Exclude<Ref, PackedRef>): Partial<Allocation> {
    const { target } = ref;
    return {
      name: isObject(target) ? `an instance of ${className(target)}` : `a ${typeof target}`,
      site: this.ordinary.get(ref),
    };
  }

  /** The first collection to move or free what was at the address tells what that was. If none has, it is still there. */
  private findPacked({ address, arena }: PackedRef, later: readonly Collection[]): Partial<Allocation> {
    const departed = later.find(({ departures }) => departures.has(address))?.departures.get(address);
    if (departed !== undefined) return { ...departed, name: `a packed ${departed.name}` };
    const site = later.length > 0 ? this.packed.get(address)?.site : undefined;
    return site ? { site, name: `a packed ${arena.types[arena.words[address]].name}` } : {};
  }
}

function here(): Site {
  const limited = Error as { stackTraceLimit?: number };
  const { stackTraceLimit } = limited;
  const hasLimit = typeof stackTraceLimit === "number";
  // Not by assignment, which throws where the built-ins are frozen.
  if (hasLimit) Reflect.set(limited, "stackTraceLimit", FRAMES_TO_CAPTURE);
  try {
    return new Error();
  } finally {
    if (hasLimit) Reflect.set(limited, "stackTraceLimit", stackTraceLimit);
  }
}

/** The first frames of the user's. In a bundle the runtime's frames cannot be told from those, and all are given. */
function describeSite({ stack }: Site): string {
  // A program's `Error.prepareStackTrace` may give anything.
  const frames = (typeof stack === "string" ? stack : "")
    .split("\n")
    .map((line) => line.trim())
    .filter((line) => /^at |@/.test(line));
  const own = frames.filter((frame) => !RUNTIME_FRAME.test(frame));
  const shown = RUNTIME_FRAME.test(frames[0] ?? "") && own.length > 0 ? own.slice(0, FRAMES_TO_SHOW) : frames;
  return shown.map((frame) => `\n      ${frame}`).join("");
}
