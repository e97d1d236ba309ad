let isLittleEndian: boolean | undefined;

/** Linear memory is read both as whole words and as little-endian bytes, and snapshots are copies of it. */
export function requireLittleEndian(): void {
  isLittleEndian ??= new DataView(new Int32Array([1]).buffer).getInt32(0, true) === 1;
  if (!isLittleEndian) throw new Error("derive-trace needs a little-endian host, and this one is big-endian.");
}
