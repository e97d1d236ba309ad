import { addTask, type Task } from "../../references/inserted-roots.js";
import { isObject } from "../../references/references.js";
import { entrust, lastArguments, lentTo, Loan, onCall, returned, wasCalled } from "./callbacks.js";
import { holding } from "./inputs.js";
import { MOST_RECENT } from "./older-values.js";

/** The calls of a debouncer, a queue or the like that it has yet to pass on to its callback. */
class Backlog {
  private task: (Task & { calls: unknown[][] }) | undefined;
  /** The callback has run with no call waiting, so most likely inside the call that is about to be added. */
  private isAhead: boolean;

  constructor(private readonly loan: Loan) {
    this.isAhead = loan[lastArguments] !== undefined;
    loan[onCall] = (): void => this.passOn();
  }

  add(callee: unknown, args: unknown[]): void {
    const hasRun = this.isAhead && this.wasLastGiven(args);
    this.isAhead = false;
    if (hasRun) return;
    this.task ??= addTask({ $name: "a call that a library has put off", callee, calls: [] });
    // A library that passes on something else in their place would have them pile up.
    if (this.task.calls.push(args) > MOST_RECENT) this.task.calls.shift()?.forEach(entrust);
  }

  /** The first call that it could be for is over, and so are those that the library has passed over. */
  private passOn(): void {
    const { task } = this;
    const index = task?.calls.findIndex((args) => this.wasLastGiven(args)) ?? -1;
    this.isAhead = index < 0;
    task?.calls.splice(0, index + 1);
    if (task?.calls.length !== 0) return;
    task.$isOver = true;
    this.task = undefined;
  }

  private wasLastGiven(args: readonly unknown[]): boolean {
    return args.every((argument) => this.loan[lastArguments]?.includes(argument));
  }
}

const backlogs = new WeakMap<Loan, Backlog>();

/**
 * After a call of a function that a library may have made, which is `holder`, or its member `key`. If that was made from a
 * callback, roots it and `args` until the callback has had them. If not, it keeps them only if it `isContinuation`.
 */
export function postponed<T>(
  result: T,
  key: string | undefined,
  isContinuation: boolean,
  holder: unknown,
  ...args: unknown[]
): T {
  const callee: unknown =
    key !== undefined && isObject(holder) ? Object.getOwnPropertyDescriptor(holder, key)?.value : holder;
  const loan = Loan.of(lentTo(callee)[0]);
  if (loan === undefined) {
    if (isContinuation) args.forEach(entrust);
    return result;
  }
  let backlog = backlogs.get(loan);
  if (backlog === undefined) backlogs.set(loan, (backlog = new Backlog(loan)));
  backlog.add(callee, args.filter(isObject));
  return result;
}

/** As `returned`. The first `count` inputs have managed objects, which are roots until each callback has had its first run. */
export function workingUntilCalled<T>(result: T, count: number, ...inputs: unknown[]): T {
  const [managed, others] = [inputs.slice(0, count), inputs.slice(count)];
  for (const loan of others.map((input) => Loan.of(input))) {
    if (loan === undefined || loan[wasCalled]) continue;
    const task: Task = addTask({ $name: "a library's work in progress", managed });
    // The library may go on using them once the callback has returned.
    loan[onCall] = (): void => {
      loan[onCall] = undefined;
      void Promise.resolve().then(() => (task.$isOver = true));
    };
  }
  return returned(result, ...others);
}

/** As `holding`, for a library's promise. Its callbacks may wait their turn after the program has dropped it, as a race's loser. */
export function queued<T>(promise: T, ...inputs: unknown[]): T {
  for (const loan of inputs.map((input) => Loan.of(input))) {
    if (loan === undefined || loan[wasCalled]) continue;
    const task: Task = addTask({ $name: "a call that a library has put off", inputs });
    loan[onCall] = (): void => void (task.$isOver = true);
  }
  return holding(promise, ...inputs);
}
