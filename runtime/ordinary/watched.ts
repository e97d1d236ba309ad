import { BigMap } from "../host/big-collections.js";
import { isObject, type OrdinaryRef } from "../references/references.js";

/**
 * The ordinary objects whose death matters: those with hooks or cleaners, and the targets of weak references.
 * An object may be reached through several references, or with none, so each of these has one reference that stands
 * for it, which marking stamps however it meets the object.
 */
export class Watched {
  private refs = new BigMap<object, OrdinaryRef>();

  get size(): number {
    return this.refs.size;
  }

  find(value: object): OrdinaryRef | undefined {
    return this.refs.get(value);
  }

  /** Returns the reference that stands for the object. */
  add<T>(ref: OrdinaryRef<T>, value: object = isObject(ref.target) ? ref.target : ref): OrdinaryRef<T> {
    const known = this.refs.get(value);
    if (known === undefined) this.refs.set(value, ref);
    return (known as OrdinaryRef<T> | undefined) ?? ref;
  }

  /** Call once the epoch has advanced. */
  sweep(): void {
    this.refs.deleteWhere((ref) => !ref.isValid);
  }

  moveTo(other: Watched): void {
    for (const [value, ref] of this.refs) other.add(ref, value);
    this.refs = new BigMap();
  }
}
