import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import type { Result } from "./contender.mjs";

export interface Contender {
  readonly name: string;
  /** Relative to this folder. */
  readonly script: string;
  readonly args: readonly string[];
  /** For Node. */
  readonly flags?: readonly string[];
}

export interface Measurement {
  readonly seconds: number;
  readonly peakBytes: number;
  readonly laterSeconds: number;
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function runScript(script: string, args: readonly string[], flags: readonly string[] = []): string {
  return execFileSync(process.execPath, [...flags, fileURLToPath(new URL(script, import.meta.url)), ...args], {
    encoding: "utf8",
  });
}

/** Runs each contender in a process of its own, in turn so that drift hits all alike, and compares their answers. */
export function race(contenders: readonly Contender[], rounds: number): Measurement[] {
  const runs = contenders.map((): Measurement[] => []);
  let expected: string | undefined;
  for (let round = 0; round < rounds; round++) {
    contenders.forEach(({ name, script, args, flags }, index) => {
      const start = performance.now();
      const output = runScript(script, args, flags);
      const elapsed = (performance.now() - start) / 1000;
      const { answer, peakBytes, seconds = elapsed, laterSeconds = NaN } = JSON.parse(output) as Result;
      if (answer !== (expected ??= answer)) throw new Error(`${name} answered ${answer}, not ${expected}.`);
      runs[index].push({ seconds, peakBytes, laterSeconds });
    });
  }
  return runs.map((measurements, index) => {
    const seconds = median(measurements.map((run) => run.seconds));
    const peakBytes = median(measurements.map((run) => run.peakBytes));
    printRow(contenders[index].name, seconds.toPrecision(3), ` s${(peakBytes / 2 ** 20).toFixed(0).padStart(8)} MiB`);
    return { seconds, peakBytes, laterSeconds: median(measurements.map((run) => run.laterSeconds)) };
  });
}

/** Prints a figure beside its target. A miss fails the run, after the other benchmarks have had their turn. */
export function judge(name: string, value: number, atMost: number): void {
  pronounce(name, value, `at most ${atMost}`, value <= atMost);
}

export function judgeAtLeast(name: string, value: number, atLeast: number): void {
  pronounce(name, value, `at least ${atLeast}`, value >= atLeast);
}

function pronounce(name: string, value: number, target: string, isMet: boolean): void {
  report(name, value, `   ${target}: ${isMet ? "met" : "MISSED"}`);
  if (!isMet) process.exitCode = 1;
}

export function report(name: string, value: number, remark = ""): void {
  printRow(name, String(Number(value.toFixed(3))), remark);
}

export function printRow(name: string, figure: string, remark: string): void {
  console.log(`  ${name.padEnd(52)}${figure.padStart(8)}${remark}`);
}

/** Plain objects on V8: with default flags, and with a young generation as large as tuners make it. */
export function onV8(script: string, args: readonly string[]): Contender[] {
  return [
    { name: "plain objects on V8", script, args },
    { name: "plain, --max-semi-space-size=128", script, args, flags: ["--max-semi-space-size=128"] },
  ];
}
