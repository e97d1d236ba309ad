import { accessOf } from "../compiler/syntax.js";
import { isFunctionType, isSetLike } from "../effects/callees.js";
import { isCombiner, isEval, isGatherer, isSelector, isUpsert } from "../effects/habits.js";
import type { Operand } from "../flow/graph.js";
import type { Conduct } from "./conduct.js";
import { isConsumedAtOnce } from "./iteration.js";
import { extendsBuiltIn, hiddenBy } from "./out-of-sight.js";
import { refuseEval } from "./refusals.js";
import { isConstruction, type UnseenCall } from "./unseen-call.js";

export function conductOfBuiltIn(call: UnseenCall): Conduct {
  const { host, step, callee, args, context } = call;
  const { reading, holders, values } = context;
  const [first] = args;
  if (isEval(callee)) return { ...call.finish(), refusals: refuseEval(context, step) };
  const resultHolds = (): boolean => holders.holds(call.resultType);
  for (const operand of hiddenBy(reading, step, callee)) if (call.holds(operand)) call.wrap(operand, "entrust");
  if (callee.owner === "WeakMap" && isUpsert(callee) && resultHolds())
    return call.finish({ name: "entrust", operands: [] });
  if (extendsBuiltIn(reading, step, callee) && args.slice(1).some((source) => call.holds(source)))
    return call.finish({ name: "extended", operands: [] });
  if (isConstruction(host, step) && callee.owner === "PromiseConstructor" && first) {
    if (!resultHolds() || values.settlesWithNothing(first)) return call.finish();
    call.wrap(first, "settling");
    return call.finish({ name: "holding", operands: [first] });
  }
  if (callee.owner === "ProxyConstructor" && args[1] && context.collecting.inTraps) call.wrap(args[1], "trapping");
  if (callee.owner === "ProxyConstructor" && host.isNewExpression(step.node) && args.some((each) => call.holds(each)))
    return call.finish({ name: "proxying", operands: args, isHolder: true, isEntrusted: !resultHolds() });
  if (callee.owner === "ProxyConstructor" && callee.name === "revocable" && args.some((each) => call.holds(each)))
    return call.finish({ name: "revocably", operands: args, isHolder: true });
  if (callee.owner === "PromiseConstructor" && callee.name === "try" && first && call.returns(first)) {
    call.wrap(first, "reacting");
    return call.finish({ name: "holding", operands: call.holders() });
  }
  wrapForSteps(call);
  if (callee.name === "withResolvers")
    return call.finish(resultHolds() ? { name: "withResolvers", operands: [] } : undefined);
  const isLazy = callee.makesOpaque && !isConsumedAtOnce(reading, step.node);
  const keeps = isLazy && (resultHolds() || callee.name === "fromAsync") && call.holders().length > 0;
  if (call.collects || keeps) call.gatherIterables();
  // These read a collection at once, and go on using what was in it.
  const isCombining = keeps && isCombiner(callee);
  if (isCombining && first && !host.isArrayLiteralExpression(first)) call.wrap(first, "gatheringFrom");
  if (call.collects && callee.name === "toArray" && step.receiver) call.wrap(step.receiver, "gatheringAll");
  if (!keeps) return conductOfGatherer(call);
  if (callee.name === "fromAsync" && args[1]) call.wrap(args[1], "gathering");
  return call.finish({ name: "holding", operands: call.holders() });
}

/** For the built-ins that keep values out of sight between the steps of an iterator. */
function wrapForSteps(call: UnseenCall): void {
  const { callee, step, args, context } = call;
  const { reading, holders } = context;
  const { receiver } = step;
  const [first] = args;
  if (receiver === undefined || first === undefined) return;
  if (isSetLike(reading, callee.parameters[0], first)) call.wrap(first, "gatheringKeys");
  if (!/^Iterator(Object)?$/.test(callee.owner) || !/^(filter|flatMap|reduce)$/.test(callee.name)) return;
  const yields = holders.yields(reading.kinds.typeOf(receiver));
  if (yields || call.returns(first)) call.wrap(first, callee.name === "flatMap" ? "flattening" : "stepping");
  if (yields && callee.name === "reduce" && args.length === 1) call.wrap(receiver, "keepingFirst");
}

/** For a function that keeps nothing once it has returned, but may gather what its callback gives until then. */
export function conductOfGatherer(call: UnseenCall): Conduct {
  const { host, step, callee, args, context } = call;
  if (!call.collects) return call.finish();
  const { reading, holders } = context;
  const { receiver } = step;
  // As in `Array.prototype.map.call(items, callback)`.
  const name = (/^(call|apply)$/.test(callee.name) && receiver ? accessOf(host, receiver)?.name : callee.name) ?? "";
  const [first] = args;
  if (receiver && first && isMapOfArray(call, receiver) && call.returns(first)) {
    call.wrap(receiver, "mapping");
  } else if (receiver && first && isSortOfReferences(call, receiver)) {
    call.wrap(receiver, "sorting");
  } else if (isGatherer(name)) {
    args.forEach((argument, index) => {
      const isCallback = call.takesFunction(index) || isFunctionType(reading, reading.kinds.typeOf(argument));
      if (isCallback && name === "groupBy" && holders.holds(call.resultType)) call.wrap(argument, "grouping");
      else if (isCallback && call.returns(argument)) call.wrap(argument, "gathering");
    });
  }
  if (isSelector(name) && first && call.isFunction(first) && holders.holds(call.resultType))
    call.wrap(first, "selecting");
  return call.finish();
}

function isMapOfArray({ host, callee: { name, owner } }: UnseenCall, receiver: Operand): boolean {
  return name === "map" && owner.endsWith("Array") && receiver.kind !== host.SyntaxKind.SuperKeyword;
}

function isSortOfReferences({ host, callee: { name, owner }, holds }: UnseenCall, receiver: Operand): boolean {
  const isSort = (name === "sort" || name === "toSorted") && /^(Readonly)?Array$/.test(owner);
  return isSort && receiver.kind !== host.SyntaxKind.SuperKeyword && holds(receiver);
}
