import { Arena, type ObjectType } from "./arena.js";
import { boxAddress, runningFrames } from "./frames.js";
import { showMemory, showNoMemory } from "./home-memory.js";

// A bare address does not say which heap it is in, so all of a thread's are in one: its home. References into any other
// heap stay objects. Across a step that can collect, close a heap or await, optimised code holds addresses only in the
// frames of the stack, so those are the moments at which the home may change.

const NOWHERE = new Arena(0);
/** Moving costs the tables that sites have filled, so another heap must have missed the home this often first. */
const MISSES_TO_MOVE = 2000;

export const home: {
  arena: Arena;
  /** The `Heap` of that arena, once optimised code has allocated in it. */
  allocator: object | undefined;
  /** The next safepoint of any heap leaves the home, so that the heap which is used next can have it. */
  isContested: boolean;
} = { arena: NOWHERE, allocator: undefined, isContested: false };

let misses = 0;
let isLeavingDue = false;
/** Headers are local to a heap. These forget what sites have learnt of the last home's. */
let resets: (() => void)[] = [];
let lastSerial = -1;
let watchType: ((type: ObjectType, header: number) => void) | undefined;
/** How many of the home's types it has heard of. */
let announced = 0;

/** Whether the arena is the home, which it becomes if there is none. */
export function settleIn(arena: Arena): boolean {
  return arena === home.arena || tryToMove(arena);
}

function tryToMove(arena: Arena): boolean {
  // A shared heap's arena ends with its guard, at a step that does not count as collecting.
  if (arena.family !== arena || arena.isClosed) return false;
  if (home.arena !== NOWHERE) {
    if (++misses > MISSES_TO_MOVE) home.isContested = true;
    return false;
  }
  // Otherwise the home would keep alive a heap that the program has dropped.
  if (!isLeavingDue) void Promise.resolve().then(leaveAtLast);
  isLeavingDue = true;
  if (arena.serial !== lastSerial) {
    for (const reset of resets) reset();
    resets = [];
    announced = 0;
  }
  lastSerial = arena.serial;
  announceTypes(arena);
  showMemory(arena.words, arena.bytes);
  // No call from here on.
  home.arena = arena;
  arena.onResize = showMemory;
  arena.onRegister = announceTypes;
  return true;
}

function announceTypes({ types }: Arena): void {
  for (; announced < types.length; announced++) watchType?.(types[announced], announced);
}

/** `watch` hears of each of a home's types before optimised code can meet an object of it, starting again from the first. */
export function watchTypes(watch: NonNullable<typeof watchType>): void {
  watchType = watch;
  announced = 0;
  announceTypes(home.arena);
}

export function leaveHome(): void {
  if (home.arena !== NOWHERE) {
    for (const frame of runningFrames())
      for (const key in frame) if (key[0] === "@") boxAddress(frame, key, home.arena);
    showNoMemory();
  }
  // No call from here on.
  home.arena.onResize = home.arena.onRegister = undefined;
  home.arena = NOWHERE;
  home.allocator = undefined;
  home.isContested = false;
  misses = 0;
}

function leaveAtLast(): void {
  isLeavingDue = false;
  leaveHome();
}

/** Returns what a site calls before it notes anything about the home's headers. */
export function forgetting(forget: () => void): () => void {
  let serial = -1;
  const reset = (): void => {
    forget();
    serial = -1;
  };
  return () => {
    if (serial !== lastSerial) resets.push(reset);
    serial = lastSerial;
  };
}
