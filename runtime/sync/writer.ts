import { ArenaAllocator } from "../allocation/arena-allocator.js";
import type { Allocator } from "../api/allocator.js";
import { WrongHeapError } from "../api/errors.js";
import type { Gc } from "../api/gc.js";
import { PackedRef, requireRef } from "../references/references.js";
import { type Agc, HeldCount, requireAgc } from "./agc.js";
import type { Attachment } from "./attachment.js";
import type { SharedArena } from "./shared-arena.js";

/**
 * Allocates and changes objects, for the length of one `write`.
 * @deriveTrace
 */
export interface Writer extends Allocator {
  /** A counted root for `target`, held by this thread. */
  share<T>(target: Gc<T>): Agc<T>;
  open<T>(shared: Agc<T>): Gc<T>;
}

/** @internal */
export class SharedWriter extends ArenaAllocator implements Writer {
  readonly #attachment: Attachment;
  readonly #arena: SharedArena;
  readonly #space: number;
  readonly #epoch: number;

  constructor(attachment: Attachment, arena: SharedArena, space: number) {
    super(arena.lifetimes);
    this.#attachment = attachment;
    this.#arena = arena;
    this.#space = space;
    this.#epoch = arena.epoch;
  }

  share<T>(target: Gc<T>): Agc<T> {
    const attachment = this.#attachment;
    const { address } = requireRef(this.#arena, target) as PackedRef<T>;
    this.#requireCurrent();
    return HeldCount.add(attachment, attachment.counts.newRoot(this.#space, address));
  }

  open<T>(shared: Agc<T>): Gc<T> {
    const { attachment, root } = requireAgc(shared);
    if (attachment.id !== this.#attachment.id) throw new WrongHeapError("This Agc belongs to another shared heap.");
    this.#requireCurrent();
    return new PackedRef(this.#arena, this.#epoch, attachment.counts.addressOf(root, this.#space));
  }

  #requireCurrent(): void {
    if (this.#arena.epoch !== this.#epoch) throw new Error("This writer's write() has ended.");
  }
}
