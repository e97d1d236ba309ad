/** A reference was used after a collection that did not trace it, or after its heap was closed. */
export class StaleReferenceError extends Error {
  override readonly name: string = "StaleReferenceError";
}

/** A reference from one heap was given to another. */
export class WrongHeapError extends Error {
  override readonly name: string = "WrongHeapError";
}

/** An allocation did not fit, or live objects have outgrown `maxBytes`. Nothing is lost, and the heap stays usable. */
export class OutOfMemoryError extends Error {
  override readonly name: string = "OutOfMemoryError";
}

/** A graph cannot be saved, or bytes cannot be restored. */
export class SnapshotError extends Error {
  override readonly name: string = "SnapshotError";
}
