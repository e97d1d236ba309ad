import { StaleReferenceError } from "../api/errors.js";
import type { Gc } from "../api/gc.js";
import type { Root } from "../api/root.js";
import { answerToPolyfills } from "../host/dispose.js";
import { FirstRelease } from "../host/stack.js";
import type { Arena } from "./arena.js";
import { contents, inspect, type InspectArguments, place, showWrapped, Unreadable } from "./contents.js";
import { type Ref, requireRef, unmeasured } from "./references.js";

const firstRelease = new FirstRelease();

/** An unordered list in which each root knows its place, so that adding and releasing take constant time. */
export class RootSet {
  readonly list: RootEntry<unknown>[] = [];
  /** Rises at every change, so that a collection can tell whether a visitor made one. */
  version = 0;

  constructor(readonly arena: Arena) {}

  add<T>(target: Gc<T>, label: string | undefined): Root<T> {
    firstRelease.requireRoom();
    const root = new RootEntry(this, requireRef(this.arena, target), this.list.length, label);
    this.list.push(root);
    this.version++;
    return root;
  }

  remove(root: RootEntry<unknown>): void {
    const last = this.list.pop();
    this.version++;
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
  static {
    answerToPolyfills(this);
  }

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
    this.set.version++;
  }

  get value(): T {
    return this.gc.value;
  }

  release(): void {
    if (this.target === undefined) return;
    this.set.remove(this);
    this.target = undefined;
    firstRelease.hasHappened = true;
  }

  [Symbol.dispose](): void {
    this.release();
  }

  [contents](): unknown {
    return this.target ? this.target[contents]() : new Unreadable("released");
  }

  [place](): unknown {
    return this.target?.[place]() ?? this;
  }

  [inspect](...args: InspectArguments): string {
    const name = this.label === undefined ? "Root" : `Root ${JSON.stringify(this.label)} `;
    return showWrapped(name, this, args);
  }

  toJSON(key?: unknown): unknown {
    return (this.gc as Ref).toJSON(key);
  }

  private throwReleased(): never {
    throw new StaleReferenceError(this.set.arena.isClosed ? "This root's heap is closed." : "This root was released.");
  }
}
