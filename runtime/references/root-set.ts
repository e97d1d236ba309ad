import { StaleReferenceError } from "../api/errors.js";
import type { Gc } from "../api/gc.js";
import type { Root } from "../api/root.js";
import type { Arena } from "./arena.js";
import { type Ref, requireRef, unmeasured } from "./references.js";

/** An unordered list in which each root knows its place, so that adding and releasing take constant time. */
export class RootSet {
  readonly list: RootEntry<unknown>[] = [];

  constructor(readonly arena: Arena) {}

  add<T>(target: Gc<T>, label: string | undefined): Root<T> {
    const root = new RootEntry(this, requireRef(this.arena, target), this.list.length, label);
    this.list.push(root);
    return root;
  }

  remove(root: RootEntry<unknown>): void {
    const last = this.list.pop();
    if (last === undefined || last === root) return;
    last.index = root.index;
    this.list[root.index] = last;
  }

  moveTo(other: RootSet): void {
    for (const root of this.list.splice(0)) Object.assign(root, { set: other, index: other.list.push(root) - 1 });
  }

  releaseAll(): void {
    while (this.list.length > 0) this.list[this.list.length - 1].release();
  }
}

export class RootEntry<T> implements Root<T> {
  constructor(
    public set: RootSet,
    /** The very reference that was rooted, so the caller's variable stays valid too. Undefined once released. */
    private target: Ref<T> | undefined,
    public index: number,
    readonly label: string | undefined,
  ) {}

  get [unmeasured](): true {
    return true;
  }

  get gc(): Gc<T> {
    return this.target ?? this.throwReleased();
  }

  set gc(target: Gc<T>) {
    if (this.target === undefined) this.throwReleased();
    this.target = requireRef(this.set.arena, target);
  }

  get value(): T {
    return this.gc.value;
  }

  release(): void {
    if (this.target === undefined) return;
    this.target = undefined;
    this.set.remove(this);
  }

  [Symbol.dispose](): void {
    this.release();
  }

  private throwReleased(): never {
    throw new StaleReferenceError(this.set.arena.isClosed ? "This root's heap is closed." : "This root was released.");
  }
}
