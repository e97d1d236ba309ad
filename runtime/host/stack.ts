// A stack overflow can cut the runtime short at any call, even of a built-in such as `push`, and at any turn of a loop.
// So can the end of a thread. Each change to a heap is safe against an overflow in one of three ways:
//
// - A short one does all that can fail first, and then changes the heap in one run of plain stores.
//   "No call from here on" marks the start of such a run.
// - One that needs several built-ins for that starts the run with `requireMargin`.
// - A long one starts with `requireStack`.

/** 64 KiB of arguments. V8 wants 40 KiB to compile a function, which it does at the first call and may do again. */
const ARGUMENTS_TO_PUSH = 8192;
const MARGIN = Array.from({ length: 64 }, () => 0);
const ROOM_TO_RELEASE = Array.from({ length: 512 }, () => 0);
let filler: readonly number[] | undefined;

function ignoreArguments(): void {}

/** Overflows the stack now, unless the runtime's own work, and the first call of a hook, are sure to fit. */
export function requireStack(): void {
  Reflect.apply(ignoreArguments, undefined, (filler ??= new Array<number>(ARGUMENTS_TO_PUSH).fill(0)));
}

/** Overflows the stack now, unless there is room for the built-ins that the caller itself goes on to call. */
export function requireMargin(): void {
  Reflect.apply(ignoreArguments, undefined, MARGIN);
}

/** Before taking what other threads would wait for: overflows the stack now, unless there is room to release it. */
export function requireRoomToRelease(): void {
  Reflect.apply(ignoreArguments, undefined, ROOM_TO_RELEASE);
}

/** For work that can as well wait. */
export function hasStack(): boolean {
  try {
    requireStack();
    return true;
  } catch {
    return false;
  }
}

/** Fewer levels of a recursion than fit between the stack that is required and the stack that compiling takes. */
const TAKINGS_PER_CHECK = 16;

/**
 * For what is taken in one frame and given back as that frame unwinds. If an overflow is the first occasion to give one
 * back, the code for that has yet to be compiled, and the deepest frames would have no room to. So taking fails first.
 */
export class FirstRelease {
  hasHappened = false;
  private takings = 0;

  requireRoom(): void {
    if (!this.hasHappened && this.takings++ % TAKINGS_PER_CHECK === 0) requireStack();
  }
}
