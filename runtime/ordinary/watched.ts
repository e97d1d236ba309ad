import { BigMap } from "../host/big-collections.js";
import { isObject, type OrdinaryRef } from "../references/references.js";

/**
 * The ordinary objects whose death matters: those with hooks or cleaners, and the targets of weak references.
 * An object may be reached through several references, or with none, so each of these has one reference that stands
 * for it, which marking stamps however it meets the object.
 */
export class Watched {
  private refs = new BigMap<object, OrdinaryRef>();
  /** References that came to stand for an object that had one already: in another heap, or before `init`. */
  private aliases: Map<OrdinaryRef, Set<OrdinaryRef>> | undefined = undefined;
  /** Finds the references of managed objects. Most of those die young, and listing them would double what they cost. */
  findUnlisted: ((value: object) => OrdinaryRef | undefined) | undefined = undefined;

  get mayHaveAny(): boolean {
    return this.refs.size > 0 || this.findUnlisted !== undefined;
  }

  find(value: object): OrdinaryRef | undefined {
    return this.refs.get(value) ?? this.findUnlisted?.(value);
  }

  /** The references that live for as long as `ref` does. */
  aliasesOf(ref: OrdinaryRef): Iterable<OrdinaryRef> | undefined {
    return this.aliases?.get(ref);
  }

  /** Returns a reference that stands for the object, and is `Gc.same` as `ref`. */
  add<T>(ref: OrdinaryRef<T>): OrdinaryRef<T> {
    const key = keyOf(ref);
    const listed = this.refs.get(key);
    const known = listed ?? this.findUnlisted?.(key);
    // It is found as before only until its object is disposed, which may live on.
    if (known !== undefined && known !== listed) this.refs.set(key, known);
    if (known?.identity === ref.identity) return known as OrdinaryRef<T>;
    this.addBeside(known, ref);
    return ref;
  }

  /** Call once the epoch has advanced. */
  sweep(): void {
    this.refs.deleteWhere((ref) => !ref.isValid);
    const { aliases } = this;
    if (aliases === undefined) return;
    for (const ref of aliases.keys()) if (!ref.isValid) aliases.delete(ref);
    if (aliases.size === 0) this.aliases = undefined;
  }

  /** For those that are listed. */
  moveTo(other: Watched): void {
    for (const [, ref] of this.refs)
      for (const each of [ref, ...(this.aliasesOf(ref) ?? [])]) other.addBeside(other.find(keyOf(each)), each);
    this.refs = new BigMap();
    this.aliases = undefined;
  }

  /** `known` is what stands for the object so far. */
  private addBeside(known: OrdinaryRef | undefined, ref: OrdinaryRef): void {
    if (known === undefined) this.refs.set(keyOf(ref), ref);
    else if (known !== ref) {
      const aliases = this.aliases?.get(known) ?? new Set<OrdinaryRef>();
      (this.aliases ??= new Map()).set(known, aliases.add(ref));
    }
  }
}

function keyOf(ref: OrdinaryRef): object {
  return isObject(ref.target) ? ref.target : ref;
}
