/// <reference lib="esnext.disposable" preserve="true" />
import type { AnyClass, Class } from "../api/annotations.js";
import { describe, requireCount, requireFunction, requireOptions } from "../api/arguments.js";
import type { CollectionReport, HeapStats } from "../api/options.js";
import { answerToPolyfills } from "../host/dispose.js";
import { randomWord } from "../host/random.js";
import { TypeFinder } from "../packed/descriptor.js";
import { SnapshotFile } from "../snapshot/file.js";
import { refuseSnapshot, Version } from "../snapshot/format.js";
import { readImage } from "../snapshot/image/read.js";
import { type Agc, HeldCount, type Ticket } from "./agc.js";
import { Attachment } from "./attachment.js";
import { buffersOf, createBuffers } from "./buffers.js";
import { SharedWriter, type Writer } from "./writer.js";

/** Names a shared heap to another thread. It survives `postMessage` and `workerData`. */
export interface HeapHandle {
  readonly __heap?: never;
}

export interface SharedHeapOptions<C extends AnyClass = Class> {
  /** Every packed class that the heap will hold, subclasses too. None may have hooks. */
  classes: C[];
  /** 1 GiB by default. Twice this is reserved, and only what is used takes memory. */
  maxBytes?: number;
  /** How long any thread waits for another before it throws. One minute by default; may be `Infinity`. */
  lockTimeoutMs?: number;
}

const DEFAULT_MAX_BYTES = 2 ** 30;
const DEFAULT_TIMEOUT_MS = 60_000;

/** Given to the constructor by `attach`, which makes the attachment itself. */
const JOINING: SharedHeapOptions = { classes: [] };

/** One heap of packed objects, seen by several threads without copying. It collects only in `collect`. */
export class SharedHeap implements Disposable {
  static {
    answerToPolyfills(this);
  }

  #attachment!: Attachment;

  constructor(options: SharedHeapOptions<AnyClass>) {
    if (options !== JOINING) this.#attachment = create(options);
  }

  /**
   * Joins a heap that another thread made. `classes` must have all of that heap's, with the same fields.
   * `threadId` names this thread to `recover`. In Node it is by default the worker's own; elsewhere, choose one.
   */
  static attach(handle: HeapHandle, options: { classes: AnyClass[]; threadId?: number }): SharedHeap {
    requireOptions("attach", options, ["classes", "threadId"]);
    const buffers = buffersOf(handle);
    const { classes, threadId = ownThreadId() } = options;
    if (options.threadId !== undefined) requireCount("threadId", threadId);
    const heap = new SharedHeap(JOINING);
    heap.#attachment = new Attachment(buffers, classes, threadId);
    return heap;
  }

  /** Opens what `heap.snapshot` wrote as a shared heap. It must have only packed objects, and nothing weak. */
  static restore<T>(bytes: Uint8Array, options: SharedHeapOptions<AnyClass>): { heap: SharedHeap; root: Agc<T> } {
    const heap = new SharedHeap(options);
    const attachment = heap.#attachment;
    const finder = new TypeFinder(options.classes, "the snapshot", refuseSnapshot);
    try {
      const file = new SnapshotFile(bytes);
      if (file.version !== Version.Image)
        refuseSnapshot("A shared heap cannot open a snapshot that has ordinary objects.");
      const root = attachment.write((arena, space) =>
        new SharedWriter(attachment, arena, space).share(readImage(arena.lifetimes, file, finder)),
      );
      return { heap, root: root as Agc<T> };
    } catch (error) {
      attachment.close();
      throw error;
    }
  }

  get handle(): HeapHandle {
    const { buffers } = this.#attachment;
    if (buffers === undefined)
      throw new Error("This shared heap is closed in every thread, and its memory is given back.");
    return buffers as HeapHandle;
  }

  get stats(): HeapStats {
    const { collections, usedBytes } = this.#attachment;
    return { usedBytes, externalBytes: 0, collections };
  }

  /** The threads that have attached, and have not closed or been recovered. */
  get threadIds(): number[] {
    const { seats } = this.#attachment;
    return seats.threadsIn(seats.all());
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
    attachment.recover(threadId);
  }

  /** Releases what this thread holds. The heap lasts for as long as any thread has it. */
  [Symbol.dispose](): void {
    this.#attachment.close();
  }
}

function create(options: SharedHeapOptions<AnyClass>): Attachment {
  requireOptions("SharedHeap", options, ["classes", "maxBytes", "lockTimeoutMs"]);
  const { classes, maxBytes = DEFAULT_MAX_BYTES, lockTimeoutMs = DEFAULT_TIMEOUT_MS } = options;
  requireCount("maxBytes", maxBytes);
  const timeout = lockTimeoutMs === Infinity ? -1 : Math.min(requireCount("lockTimeoutMs", lockTimeoutMs), 0x7fff_ffff);
  const attachment = new Attachment(createBuffers(maxBytes, timeout), classes, ownThreadId());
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
