import { describe } from "../../api/arguments.js";
import { OutOfMemoryError } from "../../api/errors.js";
import { Gc } from "../../api/gc.js";
import type { PackedClass } from "../../packed/classes.js";
import { f32, f64 } from "../../packed/data-slots.js";
import { Contents } from "../../raw/encoding.js";
import { isObject, PackedRef } from "../../references/references.js";
import { refuseSnapshot } from "../format.js";
import { Base } from "./bases.js";
import { IGNORED_TYPE, KeyFlag, type SavedField } from "./format.js";
import type { Migration, ObjectPlan } from "./plans.js";
import { close, define, readElements, type Source } from "./read-objects.js";

type Fields = Record<PropertyKey, unknown>;

/** An object that has been made, and waits for its fields. */
export interface Waiting {
  readonly target: object;
  readonly plan: ObjectPlan;
  readonly saved: Fields;
}

export function readForMigration(source: Source, target: object, plan: ObjectPlan): Waiting {
  if (plan.base >= Base.Array) readElements(source, target, plan.base);
  const saved: Fields = {};
  [...plan.keys, ...plan.hiddenNames].forEach((key, index) => {
    const value = plan.migration?.wasPacked ? source.packedValue() : source.value();
    if (!(plan.flags[index] & KeyFlag.Ignored)) define(saved, key, value, 0);
  });
  return { target, plan, saved };
}

/** Whatever the migration returns must have a place, and whatever needs a value must get one. */
export function migrate({ target, plan, saved }: Waiting, heap: object): void {
  const { savedName, savedFields, run } = plan.migration as Migration;
  const refuse = (problem: string): never => refuseSnapshot(`The migration of ${savedName} ${problem}.`);
  const extras = new Set(Reflect.ownKeys(saved).filter((key) => !savedFields.has(key as string)));
  const result = run(saved, heap as never);
  if (!isObject(result) || result instanceof Promise) return refuse(`returned ${describe(result)}, and not the fields`);
  const given = new Map(Reflect.ownKeys(result).map((key) => [key, (result as Fields)[key]] as const));
  const { packedClass, fields, name } = plan.listed as NonNullable<ObjectPlan["listed"]>;

  const declared = new Set<PropertyKey>(fields?.map(([key]) => key));
  for (const key of given.keys()) {
    // An ordinary object may have properties that its class does not declare, and keeps them.
    const hasPlace = declared.has(key) || (!packedClass && (fields === undefined || extras.has(key)));
    if (!hasPlace) refuse(`returned ${String(key)}, which ${name} does not declare`);
  }
  for (const [key, type] of fields ?? []) {
    const mayBeLeftOut = !packedClass && (type === IGNORED_TYPE || type.split("|").includes("undefined"));
    if (!given.has(key) && !mayBeLeftOut) refuse(`returned no ${key}`);
    if (!packedClass && !fits(given.get(key), type))
      refuse(`returned ${describe(given.get(key))} as ${key}, which is ${type}`);
  }
  if (target instanceof PackedRef) fillPacked(target, packedClass as PackedClass, fields ?? [], given, refuse);
  else fillOrdinary(target, plan, given);
}

function fits(value: unknown, type: string): boolean {
  const kind = value === null ? "null" : value instanceof Gc ? "ref" : isObject(value) ? "object" : typeof value;
  return type === IGNORED_TYPE || type.split("|").some((each) => each === kind || each === "any");
}

function fillPacked(
  ref: PackedRef,
  packedClass: PackedClass,
  fields: readonly SavedField[],
  given: ReadonlyMap<PropertyKey, unknown>,
  refuse: (problem: string) => never,
): void {
  packedClass.fields.forEach(({ slot, offset }, index) => {
    const [key] = fields[index];
    const value = given.get(key);
    const refuseValue = (): never => refuse(`returned ${describe(value)} as ${key}, which is ${slot.name}`);
    try {
      slot.write(ref, offset, value);
    } catch (error) {
      if (error instanceof OutOfMemoryError || !(error instanceof Error)) throw error;
      refuseValue();
    }
    // A float may be rounded, but an integer must not be cut.
    const isFloat = slot === f32 || slot === f64;
    const isKept = isFloat
      ? typeof value === "number"
      : slot.contents !== Contents.Data || slot.read(ref, offset) === value;
    if (!isKept) refuseValue();
  });
}

function fillOrdinary(
  object: object,
  { lineage, keys, flags, integrity }: ObjectPlan,
  given: Map<PropertyKey, unknown>,
): void {
  for (const { name, write } of lineage.hidden) {
    write(object, given.get(name));
    given.delete(name);
  }
  // In today's order, as a constructor would leave them.
  const declared = (lineage.fields ?? []).map(([key]) => key).filter((key) => given.has(key));
  for (const key of new Set([...declared, ...given.keys()]))
    define(object, key, given.get(key), (flags[keys.indexOf(key)] ?? 0) & KeyFlag.Hidden);
  close(object, integrity);
}
