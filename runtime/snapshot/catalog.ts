import { describe } from "../api/arguments.js";
import { Gc } from "../api/gc.js";
import { definedPackedClass, type PackedClass } from "../packed/classes.js";
import { isObject } from "../references/references.js";
import { pinnedIn } from "../references/view.js";
import { refuseSnapshot } from "./format.js";
import type { SavedField } from "./graph/format.js";
import { Lineage } from "./graph/lineage.js";

/** Takes an object's saved fields, and the heap that it is being restored into. */
export type Migrate = (saved: Record<string, unknown>, heap: never) => unknown;

/** A class of today. */
export interface Listed {
  readonly name: string;
  readonly packedClass: PackedClass | undefined;
  readonly lineage: Lineage;
  /** In the order of a packed class's own. Undefined for a class that the plugin has not described. */
  readonly fields: readonly SavedField[] | undefined;
}

/** A class as a file has it. */
export interface SavedClass {
  readonly name: string;
  readonly isPacked: boolean;
  readonly fields: readonly SavedField[] | undefined;
}

/** The classes, externals and migrations that a user has given, by the names that a file has for them. */
export class Catalog {
  readonly externals: ReadonlyMap<string, unknown>;
  private readonly classes = new Map<string, Listed>();
  private readonly migrations: ReadonlyMap<string, unknown>;

  constructor({ classes, externals, migrate }: { classes?: unknown; externals?: unknown; migrate?: unknown }) {
    this.externals = readExternals(externals);
    this.migrations = readRecord("migrate", migrate ?? {});
    for (const [name, each] of this.migrations)
      if (typeof each !== "function") throw new TypeError(`migrate.${name} must be a function, not ${describe(each)}.`);
    if (!isObject(classes) || typeof classes === "function")
      throw new TypeError(`classes must be an array of classes or a record of them, not ${describe(classes)}.`);
    const named = Array.isArray(classes)
      ? [...new Set<unknown>(classes)].map((type) => [undefined, type] as const)
      : readRecord("classes", classes);
    for (const [given, type] of named) {
      const listed = list(type);
      const name = given ?? listed.name;
      if (this.classes.has(name))
        throw new TypeError(`classes lists two classes named ${name}. Give them as a record.`);
      this.classes.set(name, listed);
    }
  }

  peek(name: string): Listed | undefined {
    return this.classes.get(name);
  }

  migrationOf(name: string): Migrate | undefined {
    return this.migrations.get(name) as Migrate | undefined;
  }

  /** @throws SnapshotError if it is missing, or has changed and has no migration */
  find(saved: SavedClass): Listed {
    const { name } = saved;
    const listed =
      this.peek(name) ?? refuseSnapshot(`The class ${name} is in the snapshot, but not in the classes given.`);
    const changes = this.migrations.has(name) ? [] : differences(saved, listed);
    if (changes.length === 0) return listed;
    const show = (fields: readonly SavedField[] = []): string =>
      `{ ${fields.map((field) => field.join(": ")).join("; ")} }`;
    return refuseSnapshot(
      `The class ${name} has changed: it is ${show(saved.fields)} in the snapshot, and ${show(listed.fields)} here. ` +
        `The differences: ${changes.join("; ")}. To open it, pass migrate: { ${name}: (saved) => ({ ... }) }.`,
    );
  }
}

function list(type: unknown): Listed {
  if (typeof type !== "function" || !isObject(type.prototype))
    throw new TypeError(`classes must list classes, not ${describe(type)}.`);
  const packedClass = definedPackedClass(type);
  const lineage = new Lineage(type.prototype);
  if (packedClass === undefined)
    return { name: lineage.name || type.name, packedClass, lineage, fields: lineage.fields };
  const fields = packedFields(packedClass.fields.map(({ name, slot }) => [String(name), slot.name]));
  return { name: packedClass.type.name, packedClass, lineage, fields };
}

/** "Tree#id" is "#id", as in an ordinary class, unless a subclass has that name too. So a class can be renamed. */
export function packedFields(
  fields: readonly (readonly [name: string, slot: string, offset?: number])[],
): SavedField[] {
  const taken = new Set<string>();
  const shorten = (name: string): string => {
    const short = name.replace(/^[\p{ID_Continue}$]+(?=#)/u, "");
    return taken.has(short) ? name : (taken.add(short), short);
  };
  return [...fields]
    .reverse()
    .map(([name, slot]): SavedField => [shorten(name), slot])
    .reverse();
}

function differences(saved: SavedClass, { packedClass, fields }: Listed): string[] {
  if (saved.isPacked !== (packedClass !== undefined)) return [`it ${saved.isPacked ? "was" : "is now"} packed`];
  if (saved.fields === undefined || fields === undefined) return [];
  const [before, now] = [new Map(saved.fields), new Map(fields)];
  const changes = [
    ...[...before.keys()].filter((name) => !now.has(name)).map((name) => `${name} is gone`),
    ...[...now].flatMap(([name, type]) => {
      const old = before.get(name);
      return old === type ? [] : [old === undefined ? `${name} is new` : `${name} was ${old}, and is ${type}`];
    }),
  ];
  const isReordered = saved.isPacked && JSON.stringify(saved.fields) !== JSON.stringify(fields);
  return changes.length === 0 && isReordered ? ["its fields are in another order"] : changes;
}

export function readExternals(externals: unknown): Map<string, unknown> {
  const all = readRecord("externals", externals ?? {});
  for (const [name, value] of all) {
    if (value instanceof Gc || pinnedIn(value))
      throw new TypeError(
        `externals.${name} is a reference, which belongs to one heap. Name the object that it refers to.`,
      );
  }
  return all;
}

function readRecord(option: string, record: unknown): Map<string, unknown> {
  if (typeof record !== "object" || record === null || Symbol.iterator in record)
    throw new TypeError(`${option} must be a record of names, not ${describe(record)}.`);
  return new Map(Object.entries(record));
}
