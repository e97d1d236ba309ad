import { Variable } from "../../references/frames.js";
import { addLastingTask, addStatics, type Task } from "../../references/inserted-roots.js";

// For a class that both a library and the program construct. The library may keep its own instances, so an instance is a
// root unless the program's `new` gives it. That is the common case, and costs a push and a pop.

const LONGEST_WAIT = 256;

/** The instances that are being constructed, or that a library has made since the last collection. */
let waiting: object[] = [];
let isListed = false;
const unclaimed = new WeakMap<object, Task>();

/** From the initialiser of a field. */
export function constructing(instance: object): undefined {
  if (!isListed) addStatics({ $name: "unseen code", value: new Variable(entrustWaiting) });
  isListed = true;
  if (waiting.length >= LONGEST_WAIT) entrustWaiting();
  // Its base class may have been here already.
  if (waiting.at(-1) !== instance && !unclaimed.has(instance)) waiting.push(instance);
}

/** Round each `new` of the program's. */
export function constructed<T extends object>(instance: T): T {
  if (waiting.at(-1) === instance) return waiting.pop() as T;
  entrustWaiting();
  const task = unclaimed.get(instance);
  if (task !== undefined) task.$isOver = true;
  return instance;
}

function entrustWaiting(): object[] {
  const instances = waiting;
  for (const value of instances)
    if (!unclaimed.has(value)) unclaimed.set(value, addLastingTask({ $name: "unseen code", value }));
  waiting = [];
  return instances;
}
