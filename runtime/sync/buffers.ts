import { describe } from "../api/arguments.js";
import { OutOfMemoryError } from "../api/errors.js";
import { randomWord } from "../host/random.js";
import { Word } from "../raw/encoding.js";
import { MAX_WORDS, NO_OBJECT } from "../raw/memory.js";
import { Control, CONTROL_MAGIC, Section } from "./control.js";

/** All the memory of a shared heap. Posting it copies nothing. */
export interface Buffers {
  readonly control: SharedArrayBuffer;
  readonly spaces: readonly SharedArrayBuffer[];
}

/** What a heap takes even when it is empty: the pages of its control words that it has touched. */
const LEAST_BYTES = 1 << 16;
/** More than the outside memory that V8 lets gather before it collects. */
const MOST_BALLAST = 1 << 27;

type Growable = new (length: number, options: { maxByteLength: number }) => SharedArrayBuffer;

export function createBuffers(maxBytes: number, timeoutMs: number): Buffers {
  const words = Word.FirstAddress + Math.floor(maxBytes / 4);
  if (words > MAX_WORDS) throw new RangeError("The maxBytes of a shared heap must be under 8 GiB.");
  if (typeof SharedArrayBuffer === "undefined")
    throw new Error("A shared heap needs SharedArrayBuffer, which a page has only if it is cross-origin isolated.");

  let buffers: Buffers;
  try {
    buffers = {
      // It never grows. A buffer that could is mapped afresh, where a plain one may be cleared, and so made resident.
      control: new (SharedArrayBuffer as Growable)(Section.End * 4, { maxByteLength: Section.End * 4 }),
      spaces: [0, 1].map(() => new SharedArrayBuffer(words * 4)),
    };
  } catch (cause) {
    throw new OutOfMemoryError(`The host refused to reserve twice ${maxBytes} bytes. Pass a smaller maxBytes.`, {
      cause,
    });
  }
  for (const space of buffers.spaces) new Int32Array(space)[Word.Null] = NO_OBJECT;
  controlOf(buffers).set([
    CONTROL_MAGIC,
    randomWord(),
    randomWord(),
    timeoutMs,
    0,
    Word.FirstAddress,
    Word.FirstAddress,
  ]);
  return buffers;
}

export function buffersOf(handle: unknown): Buffers {
  const { control, spaces } = (handle ?? {}) as Partial<Buffers>;
  if (
    control?.byteLength !== Section.End * 4 ||
    spaces?.length !== 2 ||
    controlOf({ control, spaces })[Control.Magic] !== CONTROL_MAGIC
  ) {
    throw new TypeError(`attach takes the handle of a SharedHeap from the same release, not ${describe(handle)}.`);
  }
  return { control, spaces };
}

export function controlOf({ control }: Buffers): Int32Array {
  return new Int32Array(control, 0, Section.End);
}

/**
 * Only the host's collector frees shared memory, and V8 does not count that memory when it decides to run. It does
 * count a plain buffer, whose pages are never touched.
 */
export function reportGarbage(bytes: number): void {
  try {
    void new ArrayBuffer(Math.min(LEAST_BYTES + bytes, MOST_BALLAST));
  } catch {
    // A host that is out of memory has just collected.
  }
}
