const REFERENCE_BYTES = 56;
const OBJECT_BYTES = 24;
const FIELD_BYTES = 8;

/** Roughly what an ordinary allocation takes on V8, with its `Gc`. */
export function estimateBytes(value: unknown): number {
  if (typeof value === "string") return REFERENCE_BYTES + OBJECT_BYTES + value.length;
  if (typeof value !== "object" || value === null) return REFERENCE_BYTES;
  const fields = Array.isArray(value) ? value.length : ArrayBuffer.isView(value) ? 0 : Object.keys(value).length;
  return REFERENCE_BYTES + OBJECT_BYTES + fields * FIELD_BYTES;
}
