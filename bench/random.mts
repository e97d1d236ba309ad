/** Keys below 2^30, which V8 keeps unboxed on every platform. The same seed gives the same keys. */
export function keySource(seed: number): () => number {
  let state = seed;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return state >>> 2;
  };
}

/** The numbers below `count`, in an order that no prefetcher can follow. */
export function shuffledIndexes(count: number): Int32Array {
  const nextKey = keySource(1);
  const indexes = new Int32Array(count);
  for (let index = 0; index < count; index++) {
    const other = nextKey() % (index + 1);
    indexes[index] = indexes[other];
    indexes[other] = index;
  }
  return indexes;
}
