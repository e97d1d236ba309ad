import { type Frame, frames, stack } from "./frames.js";

export const isListed: unique symbol = Symbol("derive-trace.isListed");
export const isIdle: unique symbol = Symbol("derive-trace.isIdle");

/** The frame of something that is not on the stack for all its life: an async function, a generator or a timer. */
export interface Task extends Frame {
  [isListed]?: boolean;
  /** While this is true, only what holds the task keeps its values alive. */
  readonly [isIdle]?: boolean;
}

const SHORTEST_LIST = 256;

/**
 * A task that outlasts a sweep is listed weakly from then on. Whatever can resume it holds it, so one that waits for a
 * promise that can never settle is let go when JavaScript's collector finds that out.
 */
let tasks: (Task | WeakRef<Task>)[] = [];
let sweepAt = SHORTEST_LIST;

/** The variables of modules, and the static fields of their classes. */
const statics: Frame[] = [];

/** A task is a root until it is over or idle. */
export function addTask<T extends Task>(task: T): T {
  if (task[isListed]) return task;
  if (tasks.length >= sweepAt) sweepTasks();
  tasks.push(task);
  task[isListed] = true;
  return task;
}

export function addStatics(frame: Frame): Frame {
  statics.push(frame);
  return frame;
}

/** Every frame that is a root at this moment, innermost first. */
export function rootFrames(): Frame[] {
  return (frames.slice(0, stack.depth).reverse() as Frame[]).concat(sweepTasks(), statics);
}

/** Returns the tasks that are roots. An overflow part of the way through loses none. */
function sweepTasks(): Task[] {
  const active: Task[] = [];
  const dropped: Task[] = [];
  const kept: WeakRef<Task>[] = [];
  for (const entry of tasks) {
    const task = entry instanceof WeakRef ? entry.deref() : entry;
    if (task === undefined) continue;
    if (task.$isOver || task[isIdle]) {
      dropped.push(task);
    } else {
      active.push(task);
      kept.push(entry instanceof WeakRef ? entry : new WeakRef(task));
    }
  }
  for (const task of dropped) task[isListed] = false;
  tasks = kept;
  sweepAt = SHORTEST_LIST + 2 * kept.length;
  return active;
}
