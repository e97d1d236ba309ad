import type { PackedClass } from "../../packed/classes.js";
import { keyOf } from "./marks.js";

interface Known {
  readonly getters: readonly (readonly [name: string, get: unknown])[];
  readonly members: object;
}

const byClass = new WeakMap<PackedClass, Known>();

/**
 * An object whose properties are a class's methods, and its getters' functions under their keys and names, so that reading
 * one runs no code. It is kept until a getter is replaced, since V8 tells one class's members from another's by their hidden class.
 */
export function membersOf(packedClass: PackedClass): object {
  const prototype = Object.getPrototypeOf(packedClass.viewPrototype) as object;
  const known = byClass.get(packedClass);
  if (known?.getters.every(([name, get]) => getterOf(prototype, name) === get)) return known.members;
  const names = new Set(chainOf(prototype).flatMap((each) => Object.getOwnPropertyNames(each)));
  const getters = [...names].map((name) => [name, getterOf(prototype, name)] as const).filter(([, get]) => get);
  const inert = Object.create(prototype) as object;
  const define = (name: PropertyKey, value: unknown): unknown =>
    Object.defineProperty(inert, name, { value, configurable: true });
  const fields = new Set(packedClass.fields.map(({ name }) => name));
  for (const name of [...fields, ...getters.map(([name]) => name)]) define(name, undefined);
  for (const [name, get] of getters) if (!fields.has(name)) define(`${keyOf(get)} ${name}`, get);
  // Only a prototype's properties are constants to V8.
  const members = Object.create(inert) as object;
  byClass.set(packedClass, { getters, members });
  return members;
}

function chainOf(object: object | null): object[] {
  const isEnd = object === null || object === Object.prototype;
  return isEnd ? [] : [object, ...chainOf(Object.getPrototypeOf(object) as object | null)];
}

function getterOf(prototype: object, name: string): unknown {
  const holder = chainOf(prototype).find((each) => Object.hasOwn(each, name));
  return holder && Object.getOwnPropertyDescriptor(holder, name)?.get;
}
