import type { PackedClass } from "../../packed/classes.js";
import { keyOf } from "./marks.js";

const ROLES = ["get", "set"] as const;

interface Known {
  readonly accessors: readonly (readonly [name: string, role: (typeof ROLES)[number], callable: unknown])[];
  readonly members: object;
}

const byClass = new WeakMap<PackedClass, Known>();

/**
 * An object whose properties are a class's methods, and its accessors' functions under their keys and names, so that reading
 * one runs no code. It is kept until an accessor is replaced, since V8 tells one class's members from another's by their hidden class.
 */
export function membersOf(packedClass: PackedClass): object {
  const prototype = Object.getPrototypeOf(packedClass.viewPrototype) as object;
  const known = byClass.get(packedClass);
  if (known?.accessors.every(([name, role, callable]) => descriptorOf(prototype, name)?.[role] === callable))
    return known.members;
  const names = new Set(chainOf(prototype).flatMap((each) => Object.getOwnPropertyNames(each)));
  const accessors = [...names]
    .flatMap((name) => ROLES.map((role) => [name, role, descriptorOf(prototype, name)?.[role]] as const))
    .filter(([, , callable]) => callable);
  const inert = Object.create(prototype) as object;
  const define = (name: PropertyKey, value: unknown): unknown =>
    Object.defineProperty(inert, name, { value, configurable: true });
  const fields = new Set(packedClass.fields.map(({ name }) => name));
  for (const name of [...fields, ...accessors.map(([name]) => name)]) define(name, undefined);
  for (const [name, , callable] of accessors) if (!fields.has(name)) define(`${keyOf(callable)} ${name}`, callable);
  // Only a prototype's properties are constants to V8.
  const members = Object.create(inert) as object;
  byClass.set(packedClass, { accessors, members });
  return members;
}

function chainOf(object: object | null): object[] {
  const isEnd = object === null || object === Object.prototype;
  return isEnd ? [] : [object, ...chainOf(Object.getPrototypeOf(object) as object | null)];
}

function descriptorOf(prototype: object, name: string): { get?: unknown; set?: unknown } | undefined {
  const holder = chainOf(prototype).find((each) => Object.hasOwn(each, name));
  return holder && Object.getOwnPropertyDescriptor(holder, name);
}
