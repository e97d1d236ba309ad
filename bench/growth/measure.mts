// measure.mjs NAME: prints the time of that job at ten times its size, over its time at its size.
import { timed } from "../contender.mjs";
import { median } from "../runner.mjs";
import type { Job } from "./job.mjs";
import { JOBS } from "./jobs.mjs";

const PASSES = 5;
const { size, prepare } = JOBS.get(process.argv[2]) as Job;

/** Ten small jobs are held at once, against one large one, so that the caches and V8's collector treat both alike. */
function secondsFor(copies: number, each: number): number {
  const jobs = Array.from({ length: copies }, () => prepare(each));
  gc?.();
  return timed(() => jobs.map((job) => job()))[1] / copies;
}

const ratio = (): number => secondsFor(1, size * 10) / secondsFor(10, size);
ratio();
console.log(median(Array.from({ length: PASSES }, ratio)));
