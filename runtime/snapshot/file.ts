import { describe } from "../api/arguments.js";
import { SnapshotError } from "../api/errors.js";
import { decodeJson, encodeJson } from "../packed/descriptor.js";
import { checksum, Head, MAGIC, malformed, Version } from "./format.js";

// What all versions share: a head, a table of types, and a body of words.

export function sealFile(version: Version, types: readonly unknown[], body: Int32Array): Uint8Array {
  const table = encodeJson(types);
  const bodyStart = Head.Words + Math.ceil(table.length / 4);
  const file = new Int32Array(bodyStart + body.length);
  file.set([...MAGIC, version, table.length, body.length]);
  new Uint8Array(file.buffer).set(table, Head.Words * 4);
  file.set(body, bodyStart);
  file.set(checksum([file.subarray(0, Head.Checksum), file.subarray(Head.Words)]), Head.Checksum);
  return new Uint8Array(file.buffer);
}

/** Each part is checked after it has been copied, so a buffer that changes meanwhile cannot get round the checks. */
export class SnapshotFile {
  readonly version: Version;
  readonly bodyWords: number;
  private readonly head: Int32Array;
  private readonly table: Int32Array;

  constructor(private readonly bytes: Uint8Array) {
    if (!ArrayBuffer.isView(bytes) || bytes.BYTES_PER_ELEMENT !== 1)
      throw new TypeError(`A snapshot is a Uint8Array, not ${describe(bytes)}.`);
    if (bytes.length < Head.Words * 4)
      throw new SnapshotError(`The snapshot is truncated: it has only ${bytes.length} bytes.`);
    const head = (this.head = this.copy(0, new Int32Array(Head.Words)));
    if (head[Head.Magic] !== MAGIC[0] || head[Head.MagicRest] !== MAGIC[1])
      throw new SnapshotError("This is not a derive-trace snapshot.");
    this.version = head[Head.Version] >>> 0;
    if (this.version !== Version.Image && this.version !== Version.Graph) {
      throw new SnapshotError(
        `The snapshot has format version ${head[Head.Version] >>> 0}, and this release reads up to version ${Version.Graph}.`,
      );
    }
    const tableWords = Math.ceil((head[Head.TableBytes] >>> 0) / 4);
    this.bodyWords = head[Head.BodyWords] >>> 0;
    const expected = (Head.Words + tableWords + this.bodyWords) * 4;
    if (bytes.length !== expected) {
      throw new SnapshotError(
        `The snapshot is ${bytes.length < expected ? "truncated" : "damaged"}: it has ${bytes.length} bytes, and says that it has ${expected}.`,
      );
    }
    if (this.bodyWords === 0) malformed("it has no objects");
    this.table = this.copy(Head.Words, new Int32Array(tableWords));
  }

  /** Fills `body`, and returns the table once the whole file is known to be undamaged. */
  readInto(body: Int32Array): unknown[] {
    const { head, table } = this;
    this.copy(Head.Words + table.length, body);
    const [first, second] = checksum([head.subarray(0, Head.Checksum), table, body]);
    if (first !== head[Head.Checksum] || second !== head[Head.ChecksumRest])
      throw new SnapshotError("The snapshot is damaged: its checksum does not match.");
    if (head[Head.Reserved] !== 0) malformed("a reserved word is not zero");
    return this.peekTypes() ?? malformed("its table of types is not a JSON list");
  }

  /** Unchecked. Undefined if it cannot be read. */
  peekTypes(): unknown[] | undefined {
    try {
      const types = decodeJson(new Uint8Array(this.table.buffer, 0, this.head[Head.TableBytes] >>> 0));
      return Array.isArray(types) ? types : undefined;
    } catch {
      return undefined;
    }
  }

  private copy(firstWord: number, words: Int32Array): Int32Array {
    const start = firstWord * 4;
    new Uint8Array(words.buffer, words.byteOffset, words.byteLength).set(
      this.bytes.subarray(start, start + words.byteLength),
    );
    return words;
  }
}
