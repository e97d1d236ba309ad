import type ts from "typescript";
import { armsOf, typeArgumentsOf } from "../compiler/compiler.js";
import { wrapped } from "../compiler/syntax.js";
import { isFunctionType, isOpaqueType, parameterOf, returnsUndo } from "../effects/callees.js";
import { isCaller, isForgetter, isHook } from "../effects/habits.js";
import type { Operand } from "../flow/graph.js";
import { builtinKindOf, inheritedBuiltinKindOf, isThenable } from "../reading/builtins.js";
import { isCallable, isForeign } from "../reading/properties.js";
import { givesHandle, saysNothing } from "./behaviour.js";
import type { Conduct, ResultCall } from "./conduct.js";
import { conductOfTimer } from "./deferring-calls.js";
import { feedersOf } from "./feeders.js";
import { conductOfHook, givesAccessors, onlyLoadsModule } from "./frameworks.js";
import { isStream } from "./iteration.js";
import { companyOf, lend, lendRest, managedInputsOf, mayBeNothing, reclaim } from "./lending.js";
import { isMadeFunction, isSetter, postponing } from "./made-functions.js";
import { hiddenBy, storedBy } from "./out-of-sight.js";
import { refuseCollectingCallback, refuseKept } from "./refusals.js";
import { isDropped, type UnseenCall } from "./unseen-call.js";

/** For a library's or the platform's function, of which only the types and the names are known. */
export function conductOfLibrary(call: UnseenCall): Conduct {
  const { host, step, callee, args, context } = call;
  const { reading } = context;
  if (isForgetter(callee)) return (reclaim(call), call.finish());
  if (onlyLoadsModule(call)) return { held: [] };
  if (isHook(callee)) return conductOfHook(call);
  const isMade = isMadeFunction(call);
  const last = args.at(-1);
  if (last && isNodeCallback(call, args.length - 1))
    return conductOfTimer(call, last, [...(isMade ? call.inputs.slice(0, 1) : []), ...args.slice(0, -1)]);
  const type = call.resultType;
  // A function that the library returns says nothing of its callback's life if it is dropped, or only cancels.
  const isBeside = isFunctionType(reading, type) && (isDropped(host, step.node) || returnsUndo(reading, callee));
  const isLazy = isOpaqueType(reading, type) && !isBeside;
  // A builder's `withHandler` or `mapRoute` has the name of one that calls back at once.
  const isPrompt = (): boolean => isCaller(callee) && !host.isNewExpression(step.node) && !givesHandle(call);
  const fate = isLazy ? "lazy" : isPrompt() ? "prompt" : "unknown";
  const feeders = feedersOf(call);
  for (const feeder of feeders) call.wrap(feeder, "feeding");
  const lent = args.filter((argument, index) => !feeders.includes(argument) && lend(call, argument, index, fate));
  lendRest(call, fate);
  const stored = storedBy(reading, step, callee).filter((argument) => call.holds(argument));
  const refusals = [
    ...refuseCollectingCallback(context, step, callee),
    ...stored.flatMap((argument) => refuseKept(context, argument, `'${callee.name}'`) ?? []),
  ];
  call.gatherIterables();
  const stowed = [...(isMade ? [] : context.stowage.givenTo(step, callee)), ...context.stateStores.givenTo(step)];
  if (isSetter(call) || givesAccessors(call)) stowed.push(...args);
  const isInDoubt = fate === "unknown" && lent.length > 0;
  const carried = isLazy || !mayBeWrapper(call) ? [] : context.stowage.carriedBy(step, callee);
  for (const operand of [...stored, ...stowed, ...hiddenBy(reading, step, callee), ...(isInDoubt ? carried : [])])
    if (call.holds(operand) && !call.wrappers.has(operand)) call.wrap(operand, "entrust");
  const finish = (result: ResultCall | undefined): Conduct => ({ ...call.finish(result), refusals });
  if (isMock(type)) return finish({ name: "recording", operands: call.holders(), isHolder: true });
  if (isLazy) return finish(holdingInputs(call, lent.length > 0));
  if (isInDoubt) return finish(awaitingCallbacks(call, lent));
  return finish(isMade && mayBeNothing(host, type) ? postponing(call) : wrapping(call, carried));
}

/** For a call that may have kept its callbacks for later. */
function awaitingCallbacks(call: UnseenCall, lent: readonly Operand[]): ResultCall {
  const managed = managedInputsOf(call);
  const others = [...new Set([...lent, ...companyOf(call)])].filter((operand) => !managed.includes(operand));
  if (managed.length === 0) return { name: "returned", operands: others };
  return { name: "workingUntilCalled", constants: [String(managed.length)], operands: [...managed, ...others] };
}

/** The mock functions of Node, Jest and vitest keep what they are called with. */
function isMock(type: ts.Type): boolean {
  return type.getProperty("mock") !== undefined && (isCallable(type) || type.getProperty("mockClear") !== undefined);
}

/** A `Gc`, a built-in and a managed object show all that they hold. */
function mayBeWrapper({ host, resultType, context: { reading } }: UnseenCall): boolean {
  const { Object, Intersection, Instantiable } = host.TypeFlags;
  const isOpen = (arm: ts.Type): boolean =>
    reading.kinds.ofType(arm) !== undefined ||
    reading.kinds.concreteParts(arm).some((part) => reading.mortals.admitsManaged(part)) ||
    reading.compiler.checker.isTupleType(arm) ||
    builtinKindOf(reading.compiler, arm) !== undefined;
  return armsOf(resultType).some((arm) => arm.flags & (Object | Intersection | Instantiable) && !isOpen(arm));
}

function wrapping(call: UnseenCall, carried: readonly Operand[]): ResultCall | undefined {
  const mayHold = (operand: Operand): boolean => call.holds(operand) || isWrapperOfAnything(call, operand);
  const operands = carried.filter((operand) => mayHold(operand) && !call.wrappers.has(operand));
  if (operands.length === 0 || isDropped(call.host, call.step.node)) return undefined;
  return { name: "wrapping", operands, isHolder: true, isEntrusted: !call.context.holders.holds(call.resultType) };
}

/** Such as `List<unknown>`. It is a root by itself and in no frame, but the next version must take over what it holds. */
function isWrapperOfAnything({ context: { reading } }: UnseenCall, operand: Operand): boolean {
  return reading.kinds
    .concreteParts(reading.kinds.typeOf(operand))
    .filter((part) => reading.classes.ofType(part) !== undefined && isForeign(part.symbol))
    .some((part) => typeArgumentsOf(reading.compiler, part).some((argument) => saysNothing(reading, argument)));
}

/** For a call that gives a function, a promise or an iterator. */
function holdingInputs(call: UnseenCall, hasLent: boolean): ResultCall | undefined {
  const { host, step, resultType: type } = call;
  const { reading, holders } = call.context;
  const operands = call.holders();
  if (operands.length === 0) return undefined;
  const { parent } = wrapped(host, step.node);
  const isUnused = isDropped(host, step.node);
  const isPromise = inheritedBuiltinKindOf(reading.compiler, type) === "promise";
  if (isPromise && !host.isAwaitExpression(parent) && operands.some((each) => canBeDisposed(call, each)))
    return { name: "working", constants: [String(isUnused)], operands, isHolder: true };
  // No variable of a type that holds nothing is rooted, and a stream goes on working for the readers that it has made.
  const isConsumed = host.isAwaitExpression(parent) || host.isForOfStatement(parent) || host.isSpreadElement(parent);
  const isEntrusted = isUnused || (!isConsumed && (!holders.holds(type) || isStream(type)));
  const mayBeQueued = hasLent && !isConsumed && !isEntrusted && isThenable(type);
  return { name: mayBeQueued ? "queued" : "holding", operands, isHolder: true, isEntrusted };
}

/** Whether it can hold something that the heap disposes, which must neither go too soon nor wait for JavaScript's collector. */
function canBeDisposed({ context }: UnseenCall, operand: Operand): boolean {
  const { mortals, kinds, shapes, facts } = context.reading;
  return !mortals.isEmpty || facts.holdsWhatMustBeSeen(shapes.read(kinds.typeOf(operand)));
}

/** As `fs.readFile` takes: called once, with an error first. */
function isNodeCallback({ callee }: UnseenCall, index: number): boolean {
  const parameter = parameterOf(callee, index);
  const [signature] = parameter?.type?.getNonNullableType().getCallSignatures() ?? [];
  const isCallback = callee.origin === "platform" && /^(callback|cb)$/.test(parameter?.name ?? "");
  return isCallback && /^err(or)?$/.test(signature?.parameters[0]?.name ?? "");
}
