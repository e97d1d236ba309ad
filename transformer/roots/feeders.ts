import { isFunctionValue } from "../compiler/syntax.js";
import type { Operand } from "../flow/graph.js";
import { isContinuation, isMadeFunction, isSetter } from "./made-functions.js";
import { functionsAmongOptions } from "./state-stores.js";
import type { UnseenCall } from "./unseen-call.js";

// A feeder is a callback whose results a library may store, even if it calls back at once.

/** A store's, a setter's, and any function among options that returns references. */
export function feedersOf(call: UnseenCall): Operand[] {
  const { step, args, callee, context } = call;
  const isSetting = isSetter(call) || (isMadeFunction(call) && isContinuation(call));
  const options = callee.origin === "library" ? functionsAmongOptions(context.reading, args) : [];
  return [
    ...context.stateStores.feedersOf(step),
    ...(isSetting ? args.filter((argument) => call.isFunction(argument)) : []),
    ...options.filter((option) => returnsReferences(call, option)),
  ].filter((feeder) => call.returns(feeder));
}

/** For a call that keeps its callbacks, as `watch` keeps its getter. One that is written in the call is never looked for again. */
export function gettersOf(call: UnseenCall): Operand[] {
  const isGetter = (argument: Operand): boolean =>
    isFunctionValue(call.host, argument) && returnsReferences(call, argument);
  return call.callee.origin === "library" ? call.args.filter(isGetter) : [];
}

function returnsReferences({ context: { reading } }: UnseenCall, callback: Operand): boolean {
  return reading.kinds
    .typeOf(callback)
    .getCallSignatures()
    .map((signature) => reading.compiler.checker.getAwaitedType(signature.getReturnType()))
    .some((result) => result !== undefined && reading.kinds.holdsReferences(result));
}
