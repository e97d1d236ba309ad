// A stack overflow can cut the runtime short at any call of a JavaScript function, at any turn of a loop, and in any
// built-in that constructs, as `new` and `subarray` do. So can the end of a thread. Each change to a heap is safe against that in one of two ways:
//
// - A short one does all that can fail first, and then changes the heap in one run of plain stores and other built-ins.
//   "No call from here on" marks the start of such a run.
// - A long one starts with `requireStack`.

/** 64 KiB of arguments. V8 wants 40 KiB to compile a function, which it does at the first call and may do again. */
const ARGUMENTS_TO_PUSH = 8192;
let filler: readonly number[] | undefined;

function ignoreArguments(): void {}

/** Overflows the stack now, unless the runtime's own work, and the first call of a hook, are sure to fit. */
export function requireStack(): void {
  Reflect.apply(ignoreArguments, undefined, (filler ??= new Array<number>(ARGUMENTS_TO_PUSH).fill(0)));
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
