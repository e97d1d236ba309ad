import { unwrap } from "../compiler/syntax.js";
import { type Callee, originOf } from "../effects/callees.js";
import { isCaller, isTimer, keepsArguments } from "../effects/habits.js";
import type { Operand } from "../flow/graph.js";
import type { UnseenCall } from "./unseen-call.js";

// A function that keeps its arguments may get them where no one call shows which is which. Nothing then says when it is done
// with them, so they are roots until JavaScript frees them.

/** As in `setTimeout(...args)`. */
export function entrustSpreads(call: UnseenCall): void {
  const { step, callee, args } = call;
  // A timer whose callback is in sight holds the rest until that has run.
  if (args.length === step.args.length || (isTimer(callee) && args.length > 0)) return;
  const wrapper = keepsArguments(callee)
    ? "entrustEach"
    : callee.origin === "platform" && mayKeepCallback(callee) && "entrustAll";
  if (wrapper) for (const argument of step.args.slice(args.length)) entrustInput(call, argument, wrapper);
}

/** For a call that is handed such a function, as `jobs.forEach(queueMicrotask)` and `subscribe.call(store, listener)` are. */
export function entrustRelayed(call: UnseenCall): void {
  const { inputs, context, step, callee } = call;
  const keeps = (target: Callee): boolean =>
    keepsArguments(target) || (target.owner === "PromiseConstructor" && target.makesOpaque);
  for (const relay of inputs.filter((input) => input !== step.callee)) {
    const targets = context.reading.kinds
      .typeOf(relay)
      .getCallSignatures()
      .flatMap(({ declaration }) =>
        declaration && originOf(context.reading, declaration) !== "seen" ? context.callees.declaredBy(declaration) : [],
      );
    // A library sees to the functions of its own that it is given.
    const wrapper = targets.some(keeps)
      ? "entrustEach"
      : callee.origin === "language" && targets.some(mayKeepCallback) && "entrustAll";
    if (wrapper) for (const input of inputs) if (input !== relay) entrustInput(call, input, wrapper);
  }
}

function mayKeepCallback(callee: Callee): boolean {
  const isUnseen = callee.origin === "library" || callee.origin === "platform";
  return isUnseen && !isCaller(callee) && callee.parameters.some(({ isFunction }) => isFunction);
}

function entrustInput(call: UnseenCall, input: Operand, wrapper: string): void {
  const { host } = call;
  const operand = host.isSpreadElement(input) ? unwrap(host, input.expression) : input;
  if (operand.kind !== host.SyntaxKind.SuperKeyword && call.holds(operand)) call.wrapFirst(operand, wrapper);
}
