interface V8 {
  getHeapStatistics(): { used_heap_size: number; external_memory?: number };
}

interface Host {
  readonly process?: { getBuiltinModule?(name: string): unknown; readonly versions?: { readonly bun?: string } };
}

/** About as fast as a program can fill new memory. */
const MOST_BYTES_PER_MS = 2e6;

/** Null where the host does not tell. Bun does, but walks its whole heap to find out. */
let v8: V8 | null | undefined;

function usedByHost(): number {
  const { process } = globalThis as Host;
  if (v8 === undefined) v8 = process?.versions?.bun ? null : ((process?.getBuiltinModule?.("node:v8") as V8) ?? null);
  const statistics = v8?.getHeapStatistics();
  return statistics ? statistics.used_heap_size + (statistics.external_memory ?? 0) : NaN;
}

/** Tells how much the whole thread has allocated, garbage included. */
export class AllocationProbe {
  /** All that the thread had in use at the last call, garbage included. NaN if the host does not tell. */
  used: number = usedByHost();

  /** Since the last call, which was `elapsedMs` ago. If the host does not tell, or has collected, it goes by the time. */
  take(elapsedMs: number): number {
    const before = this.used;
    this.used = usedByHost();
    return this.used >= before ? this.used - before : elapsedMs * MOST_BYTES_PER_MS;
  }
}
