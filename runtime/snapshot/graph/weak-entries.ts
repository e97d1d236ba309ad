import { Base } from "./bases.js";

export type Entry = readonly [key: unknown, value: unknown];

/**
 * Finds the entries of weak collections whose keys are in a snapshot. Writing them may bring in more keys, so a graph
 * with anything weak is walked once to find out, and then written.
 */
export class WeakEntries {
  /** The values of a packed weak map's entries, by the node that their key would be. */
  private readonly waiting = new Map<unknown, unknown[]>();
  /** A native one cannot be listed, so it is asked about each object. */
  private readonly natives = new Map<object, { isSet: boolean; entries: Entry[] }>();

  waitFor(key: unknown, value: unknown): void {
    const values = this.waiting.get(key);
    if (values === undefined) this.waiting.set(key, [value]);
    else values.push(value);
  }

  /** Returns the values that the collection has for these keys. */
  addNative(collection: object, base: Base, keys: readonly unknown[]): unknown[] {
    this.natives.set(collection, { isSet: base === Base.WeakSet, entries: [] });
    return keys.flatMap((key) => this.ask(collection, key));
  }

  /** Returns the values that this key keeps. */
  wake(key: unknown): unknown[] {
    return [...(this.waiting.get(key) ?? []), ...[...this.natives.keys()].flatMap((each) => this.ask(each, key))];
  }

  entriesOf(collection: object): readonly Entry[] {
    return this.natives.get(collection)?.entries ?? [];
  }

  private ask(collection: object, key: unknown): unknown[] {
    const { isSet, entries } = this.natives.get(collection) as { isSet: boolean; entries: Entry[] };
    if (!(isSet ? WeakSet : WeakMap).prototype.has.call(collection, key as object)) return [];
    const value: unknown = isSet ? undefined : WeakMap.prototype.get.call(collection, key as object);
    entries.push([key, value]);
    return [value];
  }
}
