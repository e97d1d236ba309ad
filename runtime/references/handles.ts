import { Word } from "../raw/encoding.js";
import { type OrdinaryRef, Placement } from "./references.js";

/** The ordinary objects that packed objects point to. Only these are listed; all others live and die by epoch. */
export class HandleTable {
  /** Those that survived a collection. Old packed objects may point to them unseen, so young collections keep them. */
  old: OrdinaryRef[] = [];
  private young: OrdinaryRef[] = [];
  private readonly refs: (OrdinaryRef | undefined)[] = [];
  private free: number[] = [];

  get youngCount(): number {
    return this.young.length;
  }

  get(handle: number): OrdinaryRef {
    return this.refs[Word.FirstHandle - handle] as OrdinaryRef;
  }

  isInUse(handle: number): boolean {
    return this.refs[Word.FirstHandle - handle]?.isValid === true;
  }

  handleOf(ref: OrdinaryRef): number {
    const { arena, tracer, handle } = ref.placement;
    if (handle === Word.Null) {
      const index = this.free.at(-1) ?? this.refs.length;
      ref.placement = new Placement(arena, tracer, Word.FirstHandle - index);
      // No call from here on.
      if (this.free.length > 0) this.free.length--;
      this.refs[index] = this.young[this.young.length] = ref;
    }
    return ref.placement.handle;
  }

  /** Call once the epoch has advanced. */
  sweepYoung(): void {
    for (const ref of this.young) {
      if (ref.isValid) {
        this.old.push(ref);
      } else {
        this.refs[Word.FirstHandle - ref.placement.handle] = undefined;
        this.free.push(Word.FirstHandle - ref.placement.handle);
      }
    }
    this.young = [];
  }

  /** Call once the epoch has advanced. Low indices are reused first, so that the table can shrink. */
  sweepAll(): void {
    const refs = this.refs;
    let length = refs.length;
    while (length > 0 && refs[length - 1]?.isValid !== true) length--;
    refs.length = length;
    this.old = [];
    this.young = [];
    this.free = [];
    for (let index = length - 1; index >= 0; index--) {
      const ref = refs[index];
      if (ref?.isValid) {
        this.old.push(ref);
      } else {
        refs[index] = undefined;
        this.free.push(index);
      }
    }
  }
}
