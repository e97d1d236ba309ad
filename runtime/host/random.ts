interface Host {
  readonly crypto?: { getRandomValues(words: Int32Array): Int32Array };
}

/** 32 bits that cannot be guessed, where the host can give such. */
export function randomWord(): number {
  return (globalThis as Host).crypto?.getRandomValues(new Int32Array(1))[0] ?? (Math.random() * 2 ** 32) | 0;
}
