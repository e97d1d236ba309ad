import type { Arena } from "./arena.js";
import { StaleReferenceError } from "./errors.js";
import type { Gc } from "./gc.js";
import { type Ref, requireRef } from "./references.js";
import type { Root } from "./root.js";

/** An unordered list in which each root knows its place, so that adding and releasing take constant time. */
export class RootSet {
  readonly roots: RootEntry<unknown>[] = [];

  constructor(readonly arena: Arena) {}

  add<T>(target: Gc<T>): Root<T> {
    const root = new RootEntry(this, requireRef(this.arena, target), this.roots.length);
    this.roots.push(root);
    return root;
  }

  remove(root: RootEntry<unknown>): void {
    const last = this.roots.pop();
    if (last === undefined || last === root) return;
    last.index = root.index;
    this.roots[root.index] = last;
  }

  releaseAll(): void {
    while (this.roots.length > 0) this.roots[this.roots.length - 1].release();
  }
}

export class RootEntry<T> implements Root<T> {
  constructor(
    private readonly set: RootSet,
    /** The very reference that was rooted, so the caller's variable stays valid too. Undefined once released. */
    private target: Ref<T> | undefined,
    public index: number,
  ) {}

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
