import type ts from "typescript";
import { quote } from "../code/code.js";
import { SELF } from "../code/edits.js";
import type { Operand } from "../flow/graph.js";
import type { Reading } from "../reading/reading.js";
import type { Conduct } from "./conduct.js";
import { gettersOf } from "./feeders.js";
import { refuseKept } from "./refusals.js";
import { isDropped, type UnseenCall } from "./unseen-call.js";

// Calls that are known to keep a callback for later: until a promise settles, until a time, until a stack is disposed, or for good.

export function conductOfReaction(call: UnseenCall): Conduct {
  // With no receiver, the method has been bound to its promise.
  const source = call.inputs[0] as Operand;
  const callbacks = call.args.filter((argument) => call.isFunction(argument));
  const mayHold = (callback: Operand): boolean => call.holds(callback) || call.returns(callback);
  if (!call.holds(source) && !callbacks.some(mayHold)) return call.finish();
  for (const callback of callbacks) call.wrap(callback, "reacting");
  return call.finish({ name: "chained", constants: [quote(call.callee.name)], operands: [source, ...callbacks] });
}

/** `others` are needed until the callback has run. */
export function conductOfTimer(call: UnseenCall, callback: Operand, others: readonly Operand[]): Conduct {
  const { step, callee, context } = call;
  const given = [...others, ...step.args.slice(call.args.length)].filter((each) => call.holds(each));
  if (!call.holds(callback) && given.length === 0) return call.finish();
  call.wrap(callback, "deferring");
  const isRepeated = callee.name === "setTimeout" && refreshesTimers(context.reading);
  return call.finish({
    name: "scheduled",
    constants: [quote(isRepeated ? "setInterval" : callee.name)],
    operands: [callback, ...given],
  });
}

export function conductOfCanceller(call: UnseenCall, handle: Operand): Conduct {
  return { held: [], wrappers: new Map([[handle, call.template("cancelling", quote(call.callee.name), SELF)]]) };
}

/** A stack holds what it is given, and the one that `move` makes takes that over. */
export function conductOfDisposableStack(call: UnseenCall): Conduct {
  const { host, step, callee, inputs } = call;
  const [stack, ...args] = inputs as [Operand, ...Operand[]];
  if (callee.name === "move") return call.finish({ name: "holding", operands: [stack] });
  if (/dispose.*async|asyncDispose/i.test(callee.name))
    return call.finish({ name: "working", constants: [String(isDropped(host, step.node))], operands: [stack] });
  const given = args.filter((argument) => call.holds(argument));
  return call.finish(given.length > 0 ? { name: "givenTo", operands: [stack, ...given] } : undefined);
}

export function conductOfKeeper(call: UnseenCall): Conduct {
  const { context, callee } = call;
  // The heap's own callbacks are documented as not traced: they would keep their owners alive.
  const isOfHeap = callee.owner === "Heap";
  const given = call.args.filter(
    (argument, index) =>
      call.holds(argument) &&
      (index > 0 || !/^(cleaner|adopt|define)/.test(callee.name) || (!isOfHeap && callee.name === "adopt")),
  );
  if (!isOfHeap) for (const argument of given) call.wrap(argument, "entrust");
  for (const getter of gettersOf(call)) call.wrap(getter, "feeding");
  const refusals = given.flatMap((argument) => refuseKept(context, argument, `'${callee.name}'`) ?? []);
  return { ...call.finish(), refusals };
}

/** Node's `refresh` can start a timer again after it has run. */
function refreshesTimers({ index }: Reading): boolean {
  return index.named("refresh").some((name) => {
    const owner = index.symbolAt(name)?.declarations?.[0]?.parent;
    return /^Time(out|r)$/.test((owner as ts.NamedDeclaration | undefined)?.name?.getText() ?? "");
  });
}
