export interface Result {
  /** Must be equal for all the contenders of one benchmark. */
  readonly answer: string;
  readonly peakBytes: number;
  /** Where only part of the process is timed. */
  readonly seconds?: number;
  /** A second time, taken in the same process. */
  readonly laterSeconds?: number;
}

/** Ends a contender's process with the line that the runner reads. By default the whole process is measured. */
export function finish(answer: unknown, measured: Partial<Omit<Result, "answer">> = {}): void {
  const result: Result = {
    answer: JSON.stringify(answer),
    peakBytes: process.resourceUsage().maxRSS * 1024,
    ...measured,
  };
  console.log(JSON.stringify(result));
}

export function timed<T>(action: () => T): [result: T, seconds: number] {
  const start = performance.now();
  const result = action();
  return [result, (performance.now() - start) / 1000];
}
