/// <reference lib="esnext.disposable" preserve="true" />
import type { Class } from "../api/annotations.js";
import { describe, requireCount, requireFunction, requireOptions } from "../api/arguments.js";
import { OutOfMemoryError } from "../api/errors.js";
import type { CollectionReport, HeapStats } from "../api/options.js";
import { randomWord } from "../host/random.js";
import { TypeFinder } from "../packed/descriptor.js";
import { Word } from "../raw/encoding.js";
import { MAX_WORDS, NO_OBJECT } from "../raw/memory.js";
import { readSnapshot, refuseSnapshot } from "../snapshot/read.js";
import { type Agc, HeldCount, type Ticket } from "./agc.js";
import { Attachment, type Buffers } from "./attachment.js";
import { Control, CONTROL_MAGIC, Seat, seatWord, Section } from "./control.js";
import { SharedWriter, type Writer } from "./writer.js";

/** Names a shared heap to another thread. It survives `postMessage` and `workerData`. */
export interface HeapHandle {
  readonly __heap?: never;
}

export interface SharedHeapOptions {
  /** Every packed class that the heap will hold, subclasses too. None may have hooks. */
  classes: Class[];
  /** 1 GiB by default. Twice this is reserved, and only what is used takes memory. */
  maxBytes?: number;
  /** How long any thread waits for another before it throws. One minute by default; may be `Infinity`. */
  lockTimeoutMs?: number;
}

const DEFAULT_MAX_BYTES = 2 ** 30;
const DEFAULT_TIMEOUT_MS = 60_000;

/** Carries an attachment through the public constructor. */
let pending: Attachment | undefined;

/** One heap of packed objects, seen by several threads without copying. It collects only in `collect`. */
export class SharedHeap implements Disposable {
  readonly #attachment: Attachment;

  constructor(options: SharedHeapOptions) {
    this.#attachment = pending ?? create(options);
    pending = undefined;
  }

  /**
   * Joins a heap that another thread made. `classes` must have all of that heap's, with the same fields.
   * `threadId` names this thread to `recover`. In Node it is by default the worker's own; elsewhere, choose one.
   */
  static attach(handle: HeapHandle, options: { classes: Class[]; threadId?: number }): SharedHeap {
    requireOptions("attach", options, ["classes", "threadId"]);
    const { control, spaces } = (handle ?? {}) as Partial<Buffers>;
    if (
      control?.byteLength !== Section.End * 4 ||
      spaces?.length !== 2 ||
      new Int32Array(control)[Control.Magic] !== CONTROL_MAGIC
    ) {
      throw new TypeError(`attach takes the handle of a SharedHeap from the same release, not ${describe(handle)}.`);
    }
    const threadId = options.threadId === undefined ? ownThreadId() : requireCount("threadId", options.threadId) | 0;
    pending = new Attachment({ control, spaces }, options.classes, threadId);
    return new SharedHeap(options);
  }

  /** Opens what `heap.snapshot` wrote as a shared heap. It must have no weak references or weak maps. */
  static restore<T>(bytes: Uint8Array, options: SharedHeapOptions): { heap: SharedHeap; root: Agc<T> } {
    const heap = new SharedHeap(options);
    const attachment = heap.#attachment;
    const finder = new TypeFinder(options.classes, "the snapshot", refuseSnapshot);
    try {
      const root = attachment.write((arena, space) =>
        new SharedWriter(attachment, arena, space).share(readSnapshot(arena.lifetimes, bytes, finder)),
      );
      return { heap, root: root as Agc<T> };
    } catch (error) {
      attachment.close();
      throw error;
    }
  }

  get handle(): HeapHandle {
    return this.#attachment.buffers as HeapHandle;
  }

  get stats(): HeapStats {
    const { control, usedBytes } = this.#attachment;
    return { usedBytes, externalBytes: 0, collections: Atomics.load(control, Control.Collections) };
  }

  /** The threads that have attached, and have not closed or been recovered. */
  get threadIds(): number[] {
    const { control } = this.#attachment;
    return [...new Set(this.#attachment.seatsOf().map((seat) => Atomics.load(control, seatWord(seat, Seat.ThreadId))))];
  }

  /** Exclusive while `change` runs. If it throws, what it has changed stays changed. */
  write<R>(change: (writer: Writer) => R): R {
    requireFunction("change", change);
    return this.#attachment.write((arena, space) => change(new SharedWriter(this.#attachment, arena, space)));
  }

  receive<T>(ticket: Ticket<T>): Agc<T> {
    return HeldCount.receive(this.#attachment, ticket);
  }

  /** From any thread. It blocks the caller and writers; readers go on. */
  collect(): CollectionReport {
    return this.#attachment.collect();
  }

  /**
   * Takes back the guards, the write lock and the counts of a thread that has ended without closing the heap.
   * Call it only once the thread is gone. A write that it left half done stays half done.
   */
  recover(threadId: number): void {
    const attachment = this.#attachment;
    attachment.requireOpen();
    if (!Number.isInteger(threadId) || threadId === -1) {
      throw new RangeError(
        `recover takes a thread's id, not ${describe(threadId)}. A Node worker's becomes -1 when it ends, so note it first.`,
      );
    }
    if (threadId === attachment.threadId)
      throw new RangeError("A thread cannot recover itself. Close the heap instead.");
    for (const seat of attachment.seatsOf(threadId)) attachment.vacate(seat);
  }

  /** Releases what this thread holds. The heap lasts for as long as any thread has it. */
  [Symbol.dispose](): void {
    this.#attachment.close();
  }
}

function create(options: SharedHeapOptions): Attachment {
  requireOptions("SharedHeap", options, ["classes", "maxBytes", "lockTimeoutMs"]);
  const { classes, maxBytes = DEFAULT_MAX_BYTES, lockTimeoutMs = DEFAULT_TIMEOUT_MS } = options;
  const words = Word.FirstAddress + Math.floor(requireCount("maxBytes", maxBytes) / 4);
  const timeout = lockTimeoutMs === Infinity ? -1 : Math.min(requireCount("lockTimeoutMs", lockTimeoutMs), 0x7fff_ffff);
  if (words > MAX_WORDS) throw new RangeError("The maxBytes of a shared heap must be under 8 GiB.");
  if (typeof SharedArrayBuffer === "undefined")
    throw new Error("A shared heap needs SharedArrayBuffer, which a page has only if it is cross-origin isolated.");

  let buffers: Buffers;
  try {
    buffers = {
      control: new SharedArrayBuffer(Section.End * 4),
      spaces: [0, 1].map(() => new SharedArrayBuffer(words * 4)),
    };
  } catch (cause) {
    throw new OutOfMemoryError(`The host refused to reserve twice ${maxBytes} bytes. Pass a smaller maxBytes.`, {
      cause,
    });
  }
  for (const space of buffers.spaces) new Int32Array(space)[Word.Null] = NO_OBJECT;
  const control = new Int32Array(buffers.control);
  control.set([CONTROL_MAGIC, randomWord(), randomWord(), timeout, 0, Word.FirstAddress, Word.FirstAddress]);
  const attachment = new Attachment(buffers, classes, ownThreadId());
  for (const { type } of attachment.table.finder.classes.values()) attachment.table.add(type, true);
  return attachment;
}

interface NodeProcess {
  getBuiltinModule?(name: string): { threadId: number };
}

let inventedThreadId: number | undefined;

/** Asked of Node without importing anything of it. Elsewhere threads have no ids, so one is made up. */
function ownThreadId(): number {
  const nodeId = (globalThis as { process?: NodeProcess }).process?.getBuiltinModule?.("node:worker_threads").threadId;
  return nodeId ?? (inventedThreadId ??= -2 - (randomWord() >>> 2));
}
