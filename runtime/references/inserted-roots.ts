import { type Frame, runningFrames } from "./frames.js";

export const isListed: unique symbol = Symbol("derive-trace.isListed");
export const isIdle: unique symbol = Symbol("derive-trace.isIdle");

/** The frame of something that is not on the stack for all its life: an async function, a generator or a timer. */
export interface Task extends Frame {
  [isListed]?: boolean;
  /** While this is true, only what holds the task keeps its values alive. */
  readonly [isIdle]?: boolean;
}

const SHORTEST_LIST = 256;
/** More than the depth of most recursions, each of whose levels is a task. */
const MOST_HELD = 1024;

/**
 * A task that outlasts a collection, or two sweeps among many others, is listed weakly from then on. Whatever can resume it
 * holds it, so one that waits for a promise that can never settle is let go when JavaScript's collector finds that out. Most
 * end sooner, which matters: the host keeps the target of a new `WeakRef` until it runs out of microtasks.
 */
let tasks: (Task | WeakRef<Task>)[] = [];
/** How many of them were there after the last sweep. */
let swept = 0;
let sweepAt = SHORTEST_LIST;

/** The variables of modules, and the static fields of their classes. */
const statics: Frame[] = [];

/** A task is a root until it is over or idle. */
export function addTask<T extends Task>(task: T): T {
  if (task[isListed]) return task;
  sweepIfDue();
  tasks.push(task);
  task[isListed] = true;
  return task;
}

/** For one that is never over. It is listed weakly from the start, so it lasts only while something else holds it. */
export function addLastingTask<T extends Task>(task: T): T {
  sweepIfDue();
  tasks.push(new WeakRef(task));
  return task;
}

export function addStatics(frame: Frame): Frame {
  statics.push(frame);
  return frame;
}

/** Every frame that is a root at this moment, innermost first. */
export function rootFrames(): Frame[] {
  return runningFrames().reverse().concat(sweepTasks(tasks.length), statics);
}

function sweepIfDue(): void {
  if (tasks.length >= sweepAt) sweepTasks(swept > MOST_HELD ? swept : 0);
}

/** Returns the tasks that are roots. The first `old` become weak. An overflow part of the way through loses none. */
function sweepTasks(old: number): Task[] {
  const active: Task[] = [];
  const dropped: Task[] = [];
  const kept: typeof tasks = [];
  for (let index = 0; index < tasks.length; index++) {
    const entry = tasks[index];
    const task = entry instanceof WeakRef ? entry.deref() : entry;
    if (task === undefined) continue;
    if (task.$isOver || task[isIdle]) {
      dropped.push(task);
    } else {
      active.push(task);
      kept.push(entry === task && index < old ? new WeakRef(task) : entry);
    }
  }
  for (const task of dropped) task[isListed] = false;
  tasks = kept;
  swept = kept.length;
  sweepAt = SHORTEST_LIST + 2 * kept.length;
  return active;
}
