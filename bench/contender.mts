export interface Result {
  /** Must be equal for all the contenders of one benchmark. */
  readonly answer: string;
  readonly peakBytes: number;
}

/** Ends a contender's process with the line that the runner reads. */
export function finish(answer: unknown): void {
  const result: Result = { answer: JSON.stringify(answer), peakBytes: process.resourceUsage().maxRSS * 1024 };
  console.log(JSON.stringify(result));
}
