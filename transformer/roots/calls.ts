import { wrapped } from "../compiler/syntax.js";
import type { Call, Callee } from "../effects/callees.js";
import {
  isCanceller,
  isKeeper,
  isProtocol,
  isReaction,
  isResumer,
  isTimer,
  looksAtHeap,
  mayBeBuiltIn,
} from "../effects/habits.js";
import type { CallStep, Operand } from "../flow/graph.js";
import { inheritedBuiltinKindOf, isDisposableStack } from "../reading/builtins.js";
import { conductOfBuiltIn, conductOfGatherer } from "./built-in-calls.js";
import type { Conduct } from "./conduct.js";
import type { FileContext } from "./context.js";
import {
  conductOfCanceller,
  conductOfDisposableStack,
  conductOfKeeper,
  conductOfReaction,
  conductOfTimer,
} from "./deferring-calls.js";
import { entrustRelayed, entrustSpreads } from "./indirect-calls.js";
import { conductOfLibrary } from "./library-calls.js";
import { declaredParametersOf, refuseImplicitCode, unsuspected } from "./rooted-libraries.js";
import { isConstruction, isDropped, UnseenCall } from "./unseen-call.js";

/** What one call needs. `holds` says whether an operand can hold references, and `collects` whether the call can collect. */
export function conductOfCall(
  context: FileContext,
  step: CallStep,
  collects: boolean,
  holds: (operand: Operand) => boolean,
): Conduct {
  const declared = context.callees.of(step.node as Call);
  const sending = conductOfSending(context, step, declared, holds);
  if (sending !== undefined) return sending;
  const callee = (declared.origin === "seen" && context.disguises.behind(step.node as Call, declared)) || declared;
  if (callee.origin !== "seen") return conductOfUnseen(new UnseenCall(context, step, callee, collects, holds));
  const { ts: host } = context.reading.compiler;
  if (callee.declaration && host.isMethodSignature(callee.declaration) && mayBeBuiltIn(callee)) {
    const builtIn: Callee = { ...callee, origin: "language", owner: "PromiseLike" };
    const call = new UnseenCall(context, step, builtIn, collects, holds);
    return isReaction(builtIn) ? conductOfReaction(call) : conductOfGatherer(call);
  }
  const own = collects ? heldDuring(context, step, callee) : [];
  if (callee.declaration?.getSourceFile().isDeclarationFile !== true) return { held: own };
  const parameters = declaredParametersOf(context, step);
  return {
    held: collects ? [...own, ...unsuspected(context, parameters)] : own,
    refusals: refuseImplicitCode(context, parameters, callee),
  };
}

/** For a call of code that roots what it is given. */
function heldDuring({ reading, collecting }: FileContext, step: CallStep, callee: Callee): Operand[] {
  const { ts: host } = reading.compiler;
  if (isConstruction(host, step)) {
    // Until there is an instance, nothing else holds a local class, with what its methods capture.
    const type = host.isNewExpression(step.node) ? [step.callee] : [];
    return collecting.whileInitializing(step.node as Call) ? [...type, ...step.args] : type;
  }
  // A signature of the program's own may stand for a built-in iterator, or a generator that is being closed.
  return step.receiver && isResumer(callee) ? [step.receiver] : [];
}

function conductOfUnseen(call: UnseenCall): Conduct {
  const { callee, args } = call;
  const [first] = args;
  if (callee.origin === "untyped") return conductOfGatherer(call);
  // The collector has its `keep` arguments, and asking why something is alive must not be the reason.
  if (callee.origin === "language" && looksAtHeap(callee)) return { held: [] };
  entrustSpreads(call);
  entrustRelayed(call);
  if (isReaction(callee)) return conductOfReaction(call);
  if (isCanceller(callee) && first) return conductOfCanceller(call, first);
  if (isTimer(callee) && first && call.takesFunction(0)) return conductOfTimer(call, first, args.slice(1));
  if (isOnDisposableStack(call)) return conductOfDisposableStack(call);
  if (isKeeper(callee)) return conductOfKeeper(call);
  return callee.origin === "language" ? conductOfBuiltIn(call) : conductOfLibrary(call);
}

/** Through a spread, a subclass or a bound method, a stack is a keeper like any other. */
function isOnDisposableStack({ host, step, args, context: { reading } }: UnseenCall): boolean {
  const { receiver } = step;
  if (!receiver || receiver.kind === host.SyntaxKind.SuperKeyword || args.length < step.args.length) return false;
  return isDisposableStack(reading.compiler, reading.kinds.typeOf(receiver).getNonNullableType());
}

/** A value that is sent to a generator can wait out of sight: behind a `finally`, or in the queue of an async one. */
function conductOfSending(
  { reading: { compiler, kinds } }: FileContext,
  { node, receiver, args: [value] }: CallStep,
  callee: Callee,
  holds: (operand: Operand) => boolean,
): Conduct | undefined {
  if (!receiver || !value || !isResumer(callee)) return undefined;
  if (!(isProtocol(callee) || callee.origin === "seen") || compiler.ts.isSpreadElement(value) || !holds(value))
    return undefined;
  const operands = [receiver, value];
  const isQueued = inheritedBuiltinKindOf(compiler, kinds.typeOf(node)) === "promise";
  const isUnused = isDropped(compiler.ts, node);
  if (callee.name === "return" && !(isUnused && isQueued))
    return { held: operands, result: { name: "returning", operands } };
  if (!isQueued) return undefined;
  // Watching a promise handles its rejection, which only the program may do to one that it keeps.
  if (!isUnused && !compiler.ts.isAwaitExpression(wrapped(compiler.ts, node).parent))
    return { held: operands, result: { name: "holding", operands, isEntrusted: true } };
  return { held: operands, result: { name: "working", constants: [String(isUnused)], operands } };
}
