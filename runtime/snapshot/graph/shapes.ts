import { namedMembersOf } from "../../ordinary/sparse.js";
import { descriptorOf } from "../../packed/descriptor.js";
import type { PackedType } from "../../packed/type.js";
import { unmeasured } from "../../references/references.js";
import { Base, hidesBuiltIn } from "./bases.js";
import { IGNORED_TYPE, type Integrity, KeyFlag, type ObjectShape, type OtherShape, type SavedKey } from "./format.js";
import { type Hidden, Lineage } from "./lineage.js";

/** How to write the objects of one shape. */
export interface Pattern {
  /** In the file's table. */
  readonly index: number;
  readonly base: Base;
  readonly keys: readonly PropertyKey[];
  readonly flags: readonly number[];
  readonly hidden: readonly Hidden[];
  readonly integrity: Integrity | undefined;
  /** It has only declared fields, all as assignment makes them, so another instance with these keys needs no closer look. */
  readonly isTypical: boolean;
}

/** The end of a sentence that starts with the path to a value, and then what to do. */
export class Unsavable extends Error {
  constructor(
    readonly what: string,
    readonly fix: string,
    /** From the value to the part of it that is at fault. */
    readonly key?: PropertyKey,
  ) {
    super(what);
  }
}

export const NAME_IT = "Give it a name in externals, or mark its field with @ignore.";
const MOST_RECENT = 8;
const NO_KEYS: readonly string[] = [];

interface Known {
  readonly lineage: Lineage;
  readonly recent: Pattern[];
}

/** The table of a file that is being written. */
export class Shapes {
  readonly table: unknown[] = [];
  /** Beside the table, for ordinary objects. */
  readonly patterns: (Pattern | undefined)[] = [];
  private box: number | undefined = undefined;
  private last: Known | undefined = undefined;
  private readonly indices = new Map<string, number>();
  private readonly packed = new Map<PackedType, number>();
  private readonly byPrototype = new Map<object | null, Known>();
  private readonly classes = new Map<string, unknown>();

  /** `names` has each of the externals. */
  constructor(private readonly names: ReadonlyMap<unknown, string>) {}

  indexOf(shape: ObjectShape | OtherShape): number {
    const text = JSON.stringify(shape);
    let index = this.indices.get(text);
    if (index === undefined) this.indices.set(text, (index = this.table.push(shape) - 1));
    return index;
  }

  ofBox(): number {
    return (this.box ??= this.indexOf({ kind: "box" }));
  }

  ofPacked(type: PackedType): number {
    let index = this.packed.get(type);
    if (index === undefined) {
      const { form } = type;
      if (form.kind === "uninitialised") throw new Unsavable(`is an ${type.name}`, "Call its init first.");
      const name = form.kind === "class" ? { name: this.claim(type.name, form.packedClass.owner) } : {};
      this.packed.set(type, (index = this.table.push({ ...descriptorOf(type), ...name }) - 1));
    }
    return index;
  }

  /** Runs no getter, unless an instance has its own for a field that its class declares. */
  ofObject(object: object): Pattern {
    const { lineage, recent } = this.knownOf(Object.getPrototypeOf(object) as object | null);
    const names = namesOf(object, lineage);
    const symbols = Object.getOwnPropertySymbols(object);
    const keys: readonly PropertyKey[] = symbols.length === 0 ? names : [...names, ...symbols];
    const integrity = Object.isExtensible(object) ? undefined : integrityOf(object);
    let flags: number[] | undefined;
    for (const pattern of recent) {
      if (pattern.integrity !== integrity || !areEqual(pattern.keys, keys)) continue;
      if (pattern.isTypical || areEqual(pattern.flags, (flags ??= flagsOf(object, keys, lineage)))) return pattern;
    }
    const pattern = this.patternOf(lineage, keys, flags ?? flagsOf(object, keys, lineage), integrity);
    // V8 then has a list of this hidden class's keys, and `getOwnPropertyNames` takes a quarter of the time.
    if (lineage.base < Base.Array) Object.keys(object);
    if (recent.unshift(pattern) > MOST_RECENT) recent.pop();
    return pattern;
  }

  private knownOf(prototype: object | null): Known {
    if (this.last?.lineage.prototype === prototype) return this.last;
    let known = this.byPrototype.get(prototype);
    if (known === undefined) {
      if (prototype !== null && unmeasured in prototype) throw new Unsavable("is a root, or another heap", NAME_IT);
      const lineage = new Lineage(prototype);
      if (lineage.problem !== undefined) throw new Unsavable(`cannot be saved: ${lineage.problem}`, NAME_IT);
      this.byPrototype.set(prototype, (known = { lineage, recent: [] }));
    }
    return (this.last = known);
  }

  private patternOf(
    lineage: Lineage,
    keys: readonly PropertyKey[],
    flags: number[],
    integrity: Integrity | undefined,
  ): Pattern {
    const { base, baseName, type, fields } = lineage;
    const types = new Map(fields);
    const hidden = lineage.hidden.filter(({ name }) => types.get(name) !== IGNORED_TYPE);
    const saved = keys.map((key, at): SavedKey => {
      if (hidesBuiltIn(base, baseName, key)) throw new Unsavable(`hides a member of ${baseName}`, "Rename it.", key);
      const name = typeof key === "string" ? key : this.names.get(key);
      if (name === undefined)
        throw new Unsavable("has a symbol as its key", "Give the symbol a name in externals.", key);
      return [name, flags[at]];
    });
    const index = this.indexOf({
      kind: "object",
      base: baseName,
      class: type && this.claim(lineage.name, type),
      fields,
      keys: saved,
      hidden: hidden.map(({ name }) => name),
      integrity,
    });
    const isTypical = keys.every((key, at) => types.has(key as string) && (flags[at] & ~KeyFlag.Ignored) === 0);
    return (this.patterns[index] ??= { index, base, keys, flags, hidden, integrity, isTypical });
  }

  /** A class goes by its own name, unless it is among the externals. */
  private claim(ownName: string, type: unknown): string {
    const name = this.names.get(type) ?? ownName;
    if ((this.classes.get(name) ?? type) !== type || name === "") {
      throw new Unsavable(
        name === "" ? "is of a class with no name" : `is of one of two different classes that are both named ${name}`,
        "Give the class a name in externals, and restore with a record as classes.",
      );
    }
    this.classes.set(name, type);
    return name;
  }
}

/** The string keys, without those that the built-in part accounts for. */
function namesOf(object: object, { base, type }: Lineage): readonly string[] {
  if (base === Base.Array) {
    // Listing the keys would make a string of each index.
    const isDense = (object as unknown[]).length > 0 && type === undefined && hasOnlyElements(object as unknown[]);
    return isDense ? [] : namedMembersOf(object);
  }
  if (base === Base.View && type === undefined) return NO_KEYS;
  const names = Object.getOwnPropertyNames(object);
  if (base === Base.View) return names.filter((name) => String(Number(name)) !== name);
  return base === Base.RegExp ? names.filter((name) => name !== "lastIndex") : names;
}

function hasOnlyElements(array: readonly unknown[]): boolean {
  if (Object.values(array).length !== array.length) return false;
  for (let index = 0; index < array.length; index++) if (!(index in array)) return false;
  return true;
}

function integrityOf(object: object): Integrity {
  return Object.isFrozen(object) ? "frozen" : Object.isSealed(object) ? "sealed" : "closed";
}

function flagsOf(object: object, keys: readonly PropertyKey[], { base, fields }: Lineage): number[] {
  return keys.map((key) => {
    const { enumerable, writable, configurable } = Object.getOwnPropertyDescriptor(object, key) ?? {};
    const isIgnored = fields?.some(([name, type]) => name === key && type === IGNORED_TYPE) === true;
    // Newer hosts make an error's stack an accessor.
    if (writable === undefined && !isIgnored && !(base === Base.Error && key === "stack"))
      throw new Unsavable(
        "is a getter or a setter",
        "Move it to a class, or give the object a name in externals.",
        key,
      );
    return (
      (enumerable ? 0 : KeyFlag.Hidden) |
      (writable === false ? KeyFlag.ReadOnly : 0) |
      (configurable ? 0 : KeyFlag.Fixed) |
      (typeof key === "symbol" ? KeyFlag.Symbol : 0) |
      (isIgnored ? KeyFlag.Ignored : 0)
    );
  });
}

function areEqual(a: readonly unknown[], b: readonly unknown[]): boolean {
  if (a.length !== b.length) return false;
  for (let index = 0; index < a.length; index++) if (a[index] !== b[index]) return false;
  return true;
}
