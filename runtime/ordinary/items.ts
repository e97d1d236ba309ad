import { Gc } from "../api/gc.js";
import { isProxy } from "../references/holdings.js";
import { dataValues, isPlainObject } from "./reflect.js";

/** What anyone can take out of an array, a map, a set or a record. It runs no getter. */
export function itemsOf(holder: object): Iterable<unknown> {
  if (holder instanceof Gc || isProxy(holder)) return [];
  if (Array.isArray(holder)) return Object.values<unknown>(holder);
  if (holder instanceof Map || holder instanceof Set) return holder.values();
  return isPlainObject(holder) ? dataValues(holder, Object.keys(holder)) : [];
}
