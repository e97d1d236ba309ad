import { CONTAINER_JOBS } from "./containers.mjs";
import { HEAP_JOBS } from "./heap.mjs";
import type { Job } from "./job.mjs";
import { SHARED_JOBS } from "./shared.mjs";

export const JOBS: ReadonlyMap<string, Job> = new Map(
  Object.entries({ ...HEAP_JOBS, ...CONTAINER_JOBS, ...SHARED_JOBS }),
);
