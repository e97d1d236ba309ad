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

  get size(): number {
    return this.refs.size;
  }

  find(value: object): OrdinaryRef | undefined {
    return this.refs.get(value);
  }

  /** The references that live for as long as `ref` does. */
  aliasesOf(ref: OrdinaryRef): Iterable<OrdinaryRef> | undefined {
    return this.aliases?.get(ref);
  }

  /** Returns a reference that stands for the object, and is `Gc.same` as `ref`. */
  add<T>(ref: OrdinaryRef<T>): OrdinaryRef<T> {
    const known = this.refs.get(keyOf(ref));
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

  moveTo(other: Watched): void {
    for (const [, ref] of this.refs)
      for (const each of [ref, ...(this.aliasesOf(ref) ?? [])]) other.addBeside(other.refs.get(keyOf(each)), each);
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
