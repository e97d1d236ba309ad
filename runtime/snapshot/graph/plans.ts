import { isClassDescriptor, TypeFinder } from "../../packed/descriptor.js";
import type { PackedType } from "../../packed/type.js";
import { type Catalog, type Listed, type Migrate, packedFields } from "../catalog.js";
import { malformed, refuseSnapshot } from "../format.js";
import { Base, BASES, builtInNamed, hidesBuiltIn } from "./bases.js";
import { IGNORED_TYPE, type Integrity, KeyFlag, type ObjectShape, type SavedField } from "./format.js";
import { type Hidden, Lineage } from "./lineage.js";

/** What to do for the nodes of one shape in a file's table. */
export type Plan =
  | { readonly kind: "given"; readonly value: unknown }
  | { readonly kind: "box" }
  | { readonly kind: "container"; readonly type: PackedType }
  | ObjectPlan;

/** For an ordinary object, or an instance of a class that was or is packed. */
export interface ObjectPlan {
  readonly kind: "object";
  readonly base: Base;
  readonly lineage: Lineage;
  readonly listed: Listed | undefined;
  /** In the order of the file. */
  readonly keys: readonly PropertyKey[];
  readonly flags: readonly number[];
  readonly hiddenNames: readonly string[];
  /** Today's for each of those, unless it is to be migrated. */
  readonly hidden: readonly Hidden[];
  /** Those that are not in the file. */
  readonly ignoredHidden: readonly Hidden[];
  /** Assigning the keys runs no setter, and gives each the attributes that it had. */
  readonly canAssign: boolean;
  readonly integrity: Integrity | undefined;
  readonly migration: Migration | undefined;
}

export interface Migration {
  readonly savedName: string;
  readonly savedFields: ReadonlySet<string>;
  readonly wasPacked: boolean;
  readonly run: Migrate;
}

const NO_KEYS = { keys: [], flags: [], hiddenNames: [], hidden: [], ignoredHidden: [], integrity: undefined };

/** Trusts nothing in the table. Every class and external is looked up before any object is made. */
export function plansOf(table: readonly unknown[], catalog: Catalog, heap: object): Plan[] {
  const finder = new TypeFinder([], "the snapshot", refuseSnapshot);
  const builtIns = new Map<string, Lineage>();
  return table.map((untrusted): Plan => {
    const shape = (untrusted ?? {}) as { kind?: unknown; name?: unknown };
    if (shape.kind === "heap") return { kind: "given", value: heap };
    if (shape.kind === "box") return { kind: "box" };
    if (shape.kind === "external") return { kind: "given", value: externalNamed(catalog, shape.name) };
    if (shape.kind === "object") return planObject(requireObjectShape(shape), catalog, builtIns);
    if (isClassDescriptor(shape)) return planPacked(shape.name, packedFields(shape.fields), catalog);
    if (shape.kind === "uninitialised" || shape.kind === "weak-array") malformed("it has a type that cannot be saved");
    return { kind: "container", type: finder.find(shape) };
  });
}

function externalNamed({ externals }: Catalog, name: unknown): unknown {
  if (typeof name !== "string") malformed("an external has no name");
  if (externals.has(name)) return externals.get(name);
  return refuseSnapshot(`The external ${JSON.stringify(name)} is in the snapshot, but not in the externals given.`);
}

function planPacked(name: string, fields: readonly SavedField[], catalog: Catalog): ObjectPlan {
  const listed = catalog.find({ name, isPacked: true, fields });
  requireRestorable(name, listed, "Object");
  const keys = fields.map(([key]) => key);
  const migration = migrationFor(catalog, name, fields, true);
  const { lineage } = listed;
  return {
    kind: "object",
    base: Base.Object,
    lineage,
    listed,
    ...NO_KEYS,
    keys,
    flags: keys.map(() => 0),
    canAssign: false,
    migration,
  };
}

function planObject(shape: ObjectShape, catalog: Catalog, builtIns: Map<string, Lineage>): ObjectPlan {
  const { class: name, fields, integrity } = shape;
  const base = BASES.get(shape.base) as Base;
  const listed = name === undefined ? undefined : catalog.find({ name, isPacked: false, fields });
  if (listed !== undefined) requireRestorable(name as string, listed, shape.base);
  const lineage = listed?.lineage ?? builtIns.get(shape.base) ?? lineageOfBuiltIn(shape.base, base);
  if (listed === undefined) builtIns.set(shape.base, lineage);

  const flags = shape.keys.map(([, each]) => each);
  const keys = shape.keys.map(([key, each]) =>
    each & KeyFlag.Symbol ? requireSymbol(key, externalNamed(catalog, key)) : key,
  );
  if (keys.some((key) => hidesBuiltIn(base, shape.base, key) || (base >= Base.Array && isBuiltInKey(base, key))))
    malformed(`an object hides a member of ${shape.base}`);
  const migration = name === undefined ? undefined : migrationFor(catalog, name, fields ?? [], false);
  const types = new Map(lineage.fields);
  const kept = lineage.hidden.filter((each) => types.get(each.name) !== IGNORED_TYPE);
  const hidden = migration ? [] : shape.hidden.flatMap((each) => kept.find((own) => own.name === each) ?? []);
  if (!migration && (new Set(hidden).size !== kept.length || hidden.length !== shape.hidden.length))
    refuseSnapshot(
      `The #private fields of ${name ?? "an object"} are not those in the snapshot. To open it, pass migrate.`,
    );
  const canAssign =
    base !== Base.Record &&
    keys.every((key, at) => (flags[at] & ~KeyFlag.Ignored) === 0 && !isGuarded(lineage.prototype, key));
  const ignoredHidden = lineage.hidden.filter((each) => !kept.includes(each));
  return {
    kind: "object",
    base,
    lineage,
    listed,
    keys,
    flags,
    hiddenNames: shape.hidden,
    hidden,
    ignoredHidden,
    canAssign,
    integrity,
    migration,
  };
}

function migrationFor(
  catalog: Catalog,
  savedName: string,
  fields: readonly SavedField[],
  wasPacked: boolean,
): Migration | undefined {
  const run = catalog.migrationOf(savedName);
  return run && { savedName, savedFields: new Set(fields.map(([name]) => name)), wasPacked, run };
}

function requireRestorable(name: string, { lineage, packedClass }: Listed, savedBase: string): void {
  const baseName = packedClass === undefined ? lineage.baseName : "Object";
  if (packedClass === undefined && lineage.problem !== undefined)
    refuseSnapshot(`Cannot restore ${name}: ${lineage.problem}.`);
  if (baseName !== savedBase)
    refuseSnapshot(`The class ${name} has changed: it extended ${savedBase}, and extends ${baseName}.`);
}

function lineageOfBuiltIn(name: string, base: Base): Lineage {
  if (base === Base.Null || base === Base.Record) return new Lineage(null);
  // A browser has no Buffer, which is a Uint8Array with more methods.
  const type = builtInNamed(name) ?? (name === "Buffer" ? Uint8Array : undefined);
  return new Lineage(type?.prototype ?? refuseSnapshot(`The snapshot has a ${name}, which this host lacks.`));
}

function requireSymbol(name: string, value: unknown): symbol {
  return typeof value === "symbol" ? value : refuseSnapshot(`The external ${JSON.stringify(name)} must be a symbol.`);
}

/** An index or a `lastIndex`, which are saved with the built-in part. */
function isBuiltInKey(base: Base, key: PropertyKey): boolean {
  const isIndex = typeof key === "string" && String(Number(key) >>> 0) === key && key !== "4294967295";
  return base === Base.RegExp ? key === "lastIndex" : isIndex && (base === Base.Array || base === Base.View);
}

/** Whether assigning the key would meet a setter, as with `__proto__`, or something read-only. */
function isGuarded(prototype: object | null, key: PropertyKey): boolean {
  for (let each = prototype; each !== null; each = Object.getPrototypeOf(each) as object | null) {
    const inherited = Object.getOwnPropertyDescriptor(each, key);
    if (inherited !== undefined) return inherited.writable !== true;
  }
  return false;
}

function requireObjectShape(untrusted: object): ObjectShape {
  const shape = untrusted as ObjectShape;
  const isList = (list: unknown, types: string): boolean =>
    Array.isArray(list) &&
    list.every((item) => (Array.isArray(item) ? `[${item.map((part) => typeof part).join()}]` : typeof item) === types);
  const isRight =
    BASES.has(shape.base) &&
    ["string", "undefined"].includes(typeof shape.class) &&
    (shape.fields === undefined || isList(shape.fields, "[string,string]")) &&
    isList(shape.keys, "[string,number]") &&
    isList(shape.hidden, "string") &&
    [undefined, "closed", "sealed", "frozen"].includes(shape.integrity);
  return isRight ? shape : malformed("a shape in its table is not of the right form");
}
