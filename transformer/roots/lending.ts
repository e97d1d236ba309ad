import type ts from "typescript";
import { SELF } from "../code/edits.js";
import { armsOf, type TypeScript } from "../compiler/compiler.js";
import { isFunctionValue, unwrap, wrapped } from "../compiler/syntax.js";
import { isFunctionType, parameterOf } from "../effects/callees.js";
import { removesListener } from "../effects/habits.js";
import type { Operand } from "../flow/graph.js";
import { isThenable } from "../reading/builtins.js";
import { namesManaged } from "../reading/mortals.js";
import { givesBehaviour, givesHandle, saysNothing } from "./behaviour.js";
import type { UnseenCall } from "./unseen-call.js";

/**
 * What a library is taken to do with its callbacks.
 * - lazy: the function, promise or iterator that it returns has them
 * - prompt: it is done with them when it returns
 * - unknown: the runtime is to find out whether it has called them
 */
export type Fate = "lazy" | "prompt" | "unknown";

/** The names of a parameter whose function is called when some work is over, and that nothing goes on to compare. */
const COMPLETION = /^(callback|cb|done|on(Load|Done|Success|Complete|Finish|Error)\w*)$/i;

/** Sees to one argument of a library's. Returns whether it is a callback in a wrapper that tells the runtime of its calls. */
export function lend(call: UnseenCall, argument: Operand, index: number, fate: Fate): boolean {
  const { reading, holders, collecting } = call.context;
  const isUntyped = (): boolean => (reading.kinds.typeOf(argument).flags & call.host.TypeFlags.Any) !== 0;
  // A parameter may take a value or a function that gives one.
  const isCallback = call.takesFunction(index) && (call.isFunction(argument) || isUntyped());
  // A wrapper has another identity, which cannot matter for a function that is written in the call.
  const isWritten = isCallback && isFunctionValue(call.host, argument);
  const mayBeSought = isCallback && !isWritten && fate === "unknown";
  const isResultDropped = mayBeSought && parameterOf(call.callee, index)?.givesResult === false;
  const gathers = isCallback && !isResultDropped && call.returns(argument);
  const isKept = fate === "unknown" && call.holds(argument);
  const takes = isCallback && fate !== "lazy" ? holders.takenBy(reading.kinds.typeOf(argument)) : [];
  const mayFill =
    takes.some((type) => reading.kinds.ofType(type) === undefined) && isWritten && collecting.whenRun(argument);
  const hasCompany = takes.length > 0 && fate === "unknown" && companyOf(call).length > 0;
  const isPutOff = isCallback && fate === "lazy" && mayPutOff(call, argument);
  const isCompletion = COMPLETION.test(parameterOf(call.callee, index)?.name ?? "");
  const endsWork = isCallback && fate === "unknown" && (isWritten || isCompletion) && managedInputsOf(call).length > 0;
  const needsLoan = mayFill || hasCompany || endsWork || isPutOff;
  if (gathers && !needsLoan && fate === "unknown" && makesBehaviour(call, argument, index)) {
    call.wrap(argument, "supplying");
    return false;
  }
  if (gathers || needsLoan || (isWritten && isKept)) {
    // The work on managed objects ends with a call of its own wrapper.
    if (mayBeSought && managedInputsOf(call).length === 0) call.wrap(argument, "lendingAgain");
    else call.wrappers.set(argument, call.template("lending", SELF, String(gathers), ...(mayFill ? ["true"] : [])));
    return true;
  }
  if (isCallback || (call.callee.origin === "library" && call.isFunction(argument))) {
    if (isKept || (call.holds(argument) && mayOutlastPromise(call) && givesHandle(call)))
      call.wrap(argument, "entrust");
  } else if (call.holds(argument) && (isKept || mayOutlastPromise(call)) && isImplementation(call, argument, index)) {
    call.wrap(argument, "entrustAll");
  }
  return false;
}

/** For a call that removes a callback: the library knows that by its wrapper, if it was given one. */
export function reclaim(call: UnseenCall): void {
  const { callee, args, context } = call;
  if (callee.origin !== "library" || removesListener(callee)) return;
  const mayBeLent = (argument: Operand): boolean =>
    call.returns(argument) || context.holders.takenBy(context.reading.kinds.typeOf(argument)).length > 0;
  for (const argument of args) if (call.isFunction(argument) && mayBeLent(argument)) call.wrap(argument, "asLent");
}

/** For the arguments from the first spread on, whose parameters are not known. */
export function lendRest(call: UnseenCall, fate: Fate): void {
  const { host, step, args, callee, context } = call;
  const { kinds } = context.reading;
  const place = callee.parameters.at(-1)?.type;
  if (place === undefined || callee.origin !== "library" || !(fate === "unknown" || mayOutlastPromise(call))) return;
  for (const argument of step.args.slice(args.length)) {
    const operand = host.isSpreadElement(argument) ? unwrap(host, argument.expression) : argument;
    const type = kinds.typeOf(operand);
    const given = operand === argument ? type : type.getNumberIndexType();
    const isOne = given && (isFunctionType(context.reading, given) || givesBehaviour(context.reading, given, place));
    if (isOne && call.holds(operand)) call.wrap(operand, "entrustAll");
  }
}

/** The arguments that may be for a callback, as in `delay(run, 10, gc)`. */
export function companyOf(call: UnseenCall): Operand[] {
  const first = call.args.findIndex((_, index) => call.takesFunction(index));
  const later = first < 0 ? [] : call.step.args.slice(first + 1);
  return later.filter((argument) => !call.isFunction(argument) && call.holds(argument));
}

/** What a library may be at work on until it calls back. */
export function managedInputsOf({ inputs, context: { reading } }: UnseenCall): Operand[] {
  const { mortals, kinds } = reading;
  return mortals.managesAny ? inputs.filter((input) => namesManaged(reading, kinds.typeOf(input), 2)) : [];
}

export function mayBeNothing({ TypeFlags }: TypeScript, type: ts.Type): boolean {
  return armsOf(type).some(({ flags }) => flags & (TypeFlags.Void | TypeFlags.Undefined));
}

/** Whether the library may still have the callback to run when the program has dropped what the call gives. */
function mayPutOff(call: UnseenCall, callback: Operand): boolean {
  const { host, step, resultType } = call;
  const { reading, holders } = call.context;
  if (isThenable(resultType)) return !host.isAwaitExpression(wrapped(host, step.node).parent) && call.holds(callback);
  const signatures = resultType.getCallSignatures();
  if (call.holds(callback)) return signatures.length > 0;
  const isDebouncer = signatures.some((each) => mayBeNothing(host, each.getReturnType()));
  return isDebouncer && holders.takenBy(reading.kinds.typeOf(callback)).length > 0;
}

/** Work on managed objects is taken to be over with its promise, since those must not wait for JavaScript's collector. */
function mayOutlastPromise(call: UnseenCall): boolean {
  return isThenable(call.resultType) && managedInputsOf(call).length === 0;
}

/** Whether the program's own object is given to have its functions called. */
function isImplementation(call: UnseenCall, argument: Operand, index: number): boolean {
  const { context, step, callee } = call;
  const { reading, stowage } = context;
  const { classes, kinds } = reading;
  const expected = parameterOf(callee, index)?.type;
  const owner = step.receiver && classes.ofType(kinds.typeOf(step.receiver));
  // An object with a visitor reports what it keeps.
  if (expected === undefined || owner?.tracing === "traced") return false;
  // What the platform does with any value is known, and a generic result holds what it was made from.
  if (
    saysNothing(reading, expected) &&
    (callee.origin !== "library" || stowage.carriedBy(step, callee).includes(argument))
  )
    return false;
  return givesBehaviour(reading, kinds.typeOf(argument), expected);
}

/** Whether the library asks the callback for a function, or for an object that has some, as a plugin's `setup` gives. */
function makesBehaviour({ callee, context: { reading } }: UnseenCall, callback: Operand, index: number): boolean {
  const [given, expected] = [reading.kinds.typeOf(callback), parameterOf(callee, index)?.type].map((type) =>
    type?.getNonNullableType().getCallSignatures()[0]?.getReturnType(),
  );
  if (!given || !expected || saysNothing(reading, expected) || isThenable(expected)) return false;
  return (
    (isFunctionType(reading, given) && isFunctionType(reading, expected)) || givesBehaviour(reading, given, expected)
  );
}
