import { derive, finalize, type Gc, type i32, Packed, Trace } from "derive-trace";

/** Either an operation done `n` times, or one operation on `n` things. */
export interface Job {
  readonly size: number;
  /** Only the function that this returns is timed. */
  readonly prepare: (n: number) => () => unknown;
}

export const [FEW, MANY, HUGE] = [1000, 20_000, 200_000];

export function times<T>(count: number, make: (index: number) => T): T[] {
  return Array.from({ length: count }, (_, index) => make(index));
}

export function repeated<S>(size: number, start: (n: number) => S, step: (state: S, index: number) => unknown): Job {
  return {
    size,
    prepare(n) {
      const state = start(n);
      return () => {
        for (let index = 0; index < n; index++) step(state, index);
      };
    },
  };
}

export function once<S>(size: number, start: (n: number) => S, run: (state: S) => unknown): Job {
  return { size, prepare: (n) => run.bind(undefined, start(n)) };
}

@derive(Trace, Packed)
export class Link {
  constructor(
    public id: i32,
    public next: Gc<Link> | null,
  ) {}
}

@derive(Trace)
export class Mortal {
  isFinalized = false;
  [finalize](): void {
    this.isFinalized = true;
  }
}
