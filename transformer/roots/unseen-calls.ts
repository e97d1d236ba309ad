import type ts from "typescript";
import { quote } from "../code/code.js";
import { SELF } from "../code/edits.js";
import type { TypeScript } from "../compiler/compiler.js";
import { accessOf, callOf, isFunctionValue, wrapped } from "../compiler/syntax.js";
import type { CallStep, Operand } from "../flow/graph.js";
import { inheritedBuiltinKindOf } from "../reading/builtins.js";
import { isForeign } from "../reading/properties.js";
import {
  type Call,
  type Callee,
  isFunctionType,
  isOpaqueType,
  originOf,
  parameterOf,
  returnsUndo,
} from "../effects/callees.js";
import type { Conduct, ResultCall } from "./conduct.js";
import type { FileContext } from "./context.js";
import {
  isCaller,
  isCanceller,
  isCombiner,
  isForgetter,
  isGatherer,
  isKeeper,
  isProtocol,
  isReaction,
  isSelector,
  isTimer,
  looksAtHeap,
  mayBeBuiltIn,
} from "../effects/habits.js";
import { hidesIterator, isConsumedAtOnce, isStream } from "./iteration.js";
import { extendsBuiltIn, hiddenBy, storedBy } from "./out-of-sight.js";
import { refuseCollectingCallback, refuseKept } from "./refusals.js";

/** What one call needs. `holds` says whether an operand can hold references, and `collects` whether the call can collect. */
export function conductOfCall(
  context: FileContext,
  step: CallStep,
  collects: boolean,
  holds: (operand: Operand) => boolean,
): Conduct {
  const callee = context.callees.of(step.node as Call);
  const sending = conductOfSending(context, step, callee, holds);
  if (sending !== undefined) return sending;
  if (callee.origin !== "seen") return new UnseenCall(context, step, callee, collects, holds).conduct();
  const { ts: host } = context.reading.compiler;
  if (callee.declaration && host.isMethodSignature(callee.declaration) && mayBeBuiltIn(callee)) {
    const builtIn: Callee = { ...callee, origin: "language", owner: "PromiseLike" };
    return new UnseenCall(context, step, builtIn, collects, holds).ofInterface();
  }
  if (!collects) return { held: [] };
  if (isConstruction(host, step)) {
    // Until there is an instance, nothing else holds a local class, with what its methods capture.
    const type = host.isNewExpression(step.node) ? [step.callee] : [];
    return { held: context.collecting.whileInitializing(step.node as Call) ? [...type, ...step.args] : type };
  }
  // A signature of the program's own may stand for a built-in iterator, or a generator that is being closed.
  return { held: step.receiver && /^(next|return|throw)$/.test(callee.name) ? [step.receiver] : [] };
}

/** A value that is sent to a generator can wait out of sight: behind a `finally`, or in the queue of an async one. */
function conductOfSending(
  { reading: { compiler, kinds } }: FileContext,
  { node, receiver, args: [value] }: CallStep,
  callee: Callee,
  holds: (operand: Operand) => boolean,
): Conduct | undefined {
  if (!receiver || !value || !/^(next|return|throw)$/.test(callee.name)) return undefined;
  if (!(isProtocol(callee) || callee.origin === "seen") || compiler.ts.isSpreadElement(value) || !holds(value))
    return undefined;
  const operands = [receiver, value];
  if (isDropped(compiler.ts, node) && inheritedBuiltinKindOf(compiler, kinds.typeOf(node)) === "promise")
    return { held: operands, result: { name: "working", constants: ["true"], operands } };
  return callee.name === "return" ? { held: operands, result: { name: "returning", operands } } : undefined;
}

function isConstruction(host: TypeScript, { node, callee }: CallStep): boolean {
  return host.isNewExpression(node) || callee.kind === host.SyntaxKind.SuperKeyword;
}

function isDropped(host: TypeScript, call: ts.Node): boolean {
  const { parent } = wrapped(host, call);
  return host.isExpressionStatement(parent) || host.isVoidExpression(parent);
}

/** For a timer's function that is given a type of the program's own. */
export function conductOfTimerValue({ reading, rt }: FileContext, node: ts.Node): Conduct | undefined {
  const { ts: host, checker } = reading.compiler;
  const name = host.isIdentifier(node) ? node.text : accessOf(host, node)?.name;
  if (name === undefined || !isTimer({ origin: "platform", name }) || callOf(host, node)) return undefined;
  const declaration = reading.index.symbolAt(node)?.valueDeclaration;
  const [expected] =
    checker
      .getContextualType(node as ts.Expression)
      ?.getNonNullableType()
      .getCallSignatures() ?? [];
  const isHidden = expected?.declaration !== undefined && originOf(reading, expected.declaration) === "seen";
  if (!isHidden || !declaration || originOf(reading, declaration) !== "platform") return undefined;
  return { held: [], wrappers: new Map([[node, `${rt()}.timer(${SELF}, ${quote(name)})`]]) };
}

class UnseenCall {
  private readonly host: TypeScript;
  private readonly wrappers = new Map<Operand, string>();
  /** Without the callee, where that is a member of the receiver. */
  private readonly inputs: readonly Operand[];
  private readonly args: readonly Operand[];

  constructor(
    private readonly context: FileContext,
    private readonly step: CallStep,
    private readonly callee: Callee,
    private readonly collects: boolean,
    private readonly holds: (operand: Operand) => boolean,
  ) {
    const host = (this.host = context.reading.compiler.ts);
    this.inputs = [step.receiver ?? step.callee, ...step.args];
    // After a spread, no argument's position is known.
    const spread = step.args.findIndex((each) => host.isSpreadElement(each));
    this.args = spread < 0 ? step.args : step.args.slice(0, spread);
  }

  conduct(): Conduct {
    const { callee, args } = this;
    const [first] = args;
    if (callee.origin === "untyped") return this.gatheringOnly();
    // The collector has its `keep` arguments, and asking why something is alive must not be the reason.
    if (callee.origin === "language" && looksAtHeap(callee)) return { held: [] };
    if (isReaction(callee)) return this.reaction();
    if (isCanceller(callee) && first)
      return { held: [], wrappers: new Map([[first, this.template("cancelling", quote(callee.name), SELF)]]) };
    if (isTimer(callee) && first && this.takesFunction(0)) return this.timer(first, args.slice(1));
    if (isKeeper(callee)) return this.keeper();
    return callee.origin === "language" ? this.builtIn() : this.library();
  }

  ofInterface(): Conduct {
    return isReaction(this.callee) ? this.reaction() : this.gatheringOnly();
  }

  private gatheringOnly(): Conduct {
    const { host, step } = this;
    const { kinds } = this.context.reading;
    // As in `Array.prototype.map.call(items, callback)`.
    const name =
      /^(call|apply)$/.test(this.callee.name) && step.receiver ? accessOf(host, step.receiver)?.name : this.callee.name;
    const [first] = this.args;
    if (this.collects && step.receiver && first && this.isMapOfArray(step.receiver) && this.returns(first)) {
      this.wrap(step.receiver, "mapping");
    } else if (this.collects && step.receiver && first && this.isSortOfReferences(step.receiver)) {
      this.wrap(step.receiver, "sorting");
    } else if (this.collects && isGatherer(name ?? "")) {
      this.args.forEach((argument, index) => {
        const isCallback = this.takesFunction(index) || isFunctionType(this.context.reading, kinds.typeOf(argument));
        if (isCallback && this.returns(argument)) this.wrap(argument, "gathering");
      });
    }
    const selects = this.collects && isSelector(name ?? "") && first !== undefined && this.isFunction(first);
    if (selects && this.context.holders.holds(kinds.typeOf(step.node))) this.wrap(first, "selecting");
    return this.finish();
  }

  private builtIn(): Conduct {
    const { host, step, callee, args, context } = this;
    const { reading, holders, values } = context;
    const [first] = args;
    const resultHolds = (): boolean => holders.holds(reading.kinds.typeOf(step.node));
    for (const operand of hiddenBy(reading, step, callee)) if (this.holds(operand)) this.wrap(operand, "entrust");
    if (extendsBuiltIn(reading, step, callee) && args.slice(1).some((source) => this.holds(source)))
      return this.finish({ name: "extended", operands: [] });
    if (isConstruction(host, step) && callee.owner === "PromiseConstructor" && first) {
      if (!resultHolds() || values.settlesWithNothing(first)) return this.finish();
      this.wrap(first, "settling");
      return this.finish({ name: "holding", operands: [first] });
    }
    if (callee.owner === "ProxyConstructor" && host.isNewExpression(step.node) && args.some((each) => this.holds(each)))
      return this.finish({ name: "proxying", operands: args, isHolder: true, isEntrusted: !resultHolds() });
    if (callee.name === "withResolvers")
      return this.finish(resultHolds() ? { name: "withResolvers", operands: [] } : undefined);
    const isLazy = callee.makesOpaque && !isConsumedAtOnce(reading, step.node);
    const keeps =
      isLazy && (resultHolds() || callee.name === "fromAsync") && this.inputs.some((input) => this.holds(input));
    if (this.collects || keeps) this.gatherIterables();
    // These read a collection at once, and go on using what was in it.
    const isCombining = keeps && isCombiner(callee);
    if (isCombining && first && !host.isArrayLiteralExpression(first)) this.wrap(first, "gatheringFrom");
    if (this.collects && callee.name === "toArray" && step.receiver) this.wrap(step.receiver, "gatheringAll");
    if (!keeps) return this.gatheringOnly();
    if (callee.name === "fromAsync" && args[1]) this.wrap(args[1], "gathering");
    return this.finish({ name: "holding", operands: this.holders() });
  }

  private reaction(): Conduct {
    const { step, args, callee } = this;
    const source = step.receiver;
    const callbacks = args.filter((argument) => this.isFunction(argument));
    const mayHold = (callback: Operand): boolean => this.holds(callback) || this.returns(callback);
    if (source === undefined || !(this.holds(source) || callbacks.some(mayHold))) return this.finish();
    for (const callback of callbacks) this.wrap(callback, "reacting");
    return this.finish({ name: "chained", constants: [quote(callee.name)], operands: [source, ...callbacks] });
  }

  private timer(callback: Operand, others: readonly Operand[]): Conduct {
    const given = [...others, ...this.step.args.slice(this.args.length)].filter((each) => this.holds(each));
    if (!this.holds(callback) && given.length === 0) return this.finish();
    this.wrap(callback, "deferring");
    // Node's `refresh` can start a timer again after it has run.
    const isRepeated =
      this.callee.name === "setTimeout" &&
      this.context.reading.index.named("refresh").some((name) => this.isOfTimer(name));
    return this.finish({
      name: "scheduled",
      constants: [quote(isRepeated ? "setInterval" : this.callee.name)],
      operands: [callback, ...given],
    });
  }

  private keeper(): Conduct {
    const { context, callee } = this;
    // The heap's own callbacks are documented as not traced: they would keep their owners alive.
    const isOfHeap = callee.owner === "Heap";
    const given = this.args.filter(
      (argument, index) =>
        this.holds(argument) &&
        (index > 0 || !/^(cleaner|adopt|define)/.test(callee.name) || (!isOfHeap && callee.name === "adopt")),
    );
    if (!isOfHeap) for (const argument of given) this.wrap(argument, "entrust");
    const refusals = given.flatMap((argument) => refuseKept(context, argument, `'${callee.name}'`) ?? []);
    return { held: this.collects ? this.inputs : [], wrappers: this.wrappers, refusals };
  }

  private library(): Conduct {
    const { host, step, callee, args, context } = this;
    const { reading, holders } = context;
    if (isForgetter(callee)) return this.finish();
    const last = args.at(-1);
    if (last && this.isNodeCallback(args.length - 1)) return this.timer(last, args.slice(0, -1));
    const type = reading.kinds.typeOf(step.node);
    const { parent } = wrapped(host, step.node);
    const isUnused = isDropped(host, step.node);
    // A function that the library returns says nothing of its callback's life if it is dropped, or only cancels.
    const isBeside = isFunctionType(reading, type) && (isUnused || returnsUndo(reading, callee));
    const isLazy = isOpaqueType(reading, type) && !isBeside;
    const lent = args.filter((argument, index) =>
      this.lend(argument, index, isLazy || (isCaller(callee) && !host.isNewExpression(step.node))),
    );
    const refusals = [
      ...refuseCollectingCallback(context, step, callee),
      ...storedBy(reading, step, callee).flatMap((argument) =>
        this.holds(argument) ? (refuseKept(context, argument, `'${callee.name}'`) ?? []) : [],
      ),
    ];
    this.gatherIterables();
    for (const operand of hiddenBy(reading, step, callee))
      if (this.holds(operand) && !this.wrappers.has(operand)) this.wrap(operand, "entrust");
    if (!isLazy)
      return { ...this.finish(lent.length > 0 ? { name: "returned", operands: lent } : undefined), refusals };
    const operands = this.holders();
    const isPromise = inheritedBuiltinKindOf(reading.compiler, type) === "promise";
    if (isPromise && !host.isAwaitExpression(parent) && operands.some((each) => this.canBeDisposed(each))) {
      const result = { name: "working", constants: [String(isUnused)], operands, isHolder: true };
      return { ...this.finish(result), refusals };
    }
    // No variable of a type that holds nothing is rooted, and a stream goes on working for the readers that it has made.
    const isConsumed = host.isAwaitExpression(parent) || host.isForOfStatement(parent) || host.isSpreadElement(parent);
    const isEntrusted = isUnused || (!isConsumed && (!holders.holds(type) || isStream(type)));
    return {
      ...this.finish(operands.length > 0 ? { name: "holding", operands, isHolder: true, isEntrusted } : undefined),
      refusals,
    };
  }

  /** Sees to one argument of a library's. Returns whether the runtime is to find out if it was called. */
  private lend(argument: Operand, index: number, isSeenTo: boolean): boolean {
    const { host } = this;
    const parameter = parameterOf(this.callee, index)?.type;
    const isCallback = this.takesFunction(index);
    const gathers = isCallback && this.returns(argument);
    if (!gathers && (isSeenTo || !this.holds(argument))) return false;
    // A wrapper has another identity, which cannot matter for a function that is written in the call.
    if (gathers || (isCallback && isFunctionValue(host, argument))) {
      this.wrappers.set(argument, this.template("lending", SELF, String(gathers)));
      return !isSeenTo && this.holds(argument);
    }
    const isBehaviour = isCallback || this.isImplementation(argument, parameter);
    if (isBehaviour || (this.callee.origin === "library" && this.isFunction(argument))) this.wrap(argument, "entrust");
    return false;
  }

  /** Whether it can hold something that the heap disposes, which must neither go too soon nor wait for JavaScript's collector. */
  private canBeDisposed(operand: Operand): boolean {
    const { mortals, kinds, shapes, facts } = this.context.reading;
    return !mortals.isEmpty || facts.holdsWhatMustBeSeen(shapes.read(kinds.typeOf(operand)));
  }

  private gatherIterables(): void {
    const { context } = this;
    this.args.forEach((argument, index) => {
      if (!parameterOf(this.callee, index)?.isIterable) return;
      if (!hidesIterator(context, argument as ts.Expression)) return;
      this.wrap(
        argument,
        context.holders.yields(context.reading.kinds.typeOf(argument)) ? "gatheringFrom" : "iterating",
      );
    });
  }

  private finish(result?: ResultCall): Conduct {
    return { held: this.collects ? this.inputs : (result?.operands ?? []), wrappers: this.wrappers, result };
  }

  private holders(): Operand[] {
    return this.inputs.filter((input) => this.holds(input) || this.wrappers.has(input));
  }

  private wrap(operand: Operand, name: string): void {
    this.wrappers.set(operand, this.template(name, SELF));
  }

  private template(name: string, ...args: string[]): string {
    return `${this.context.rt()}.${name}(${args.join(", ")})`;
  }

  private isMapOfArray(receiver: Operand): boolean {
    const { name, owner } = this.callee;
    return name === "map" && owner.endsWith("Array") && receiver.kind !== this.host.SyntaxKind.SuperKeyword;
  }

  private isSortOfReferences(receiver: Operand): boolean {
    const { name, owner } = this.callee;
    const isSort = (name === "sort" || name === "toSorted") && /^(Readonly)?Array$/.test(owner);
    return isSort && receiver.kind !== this.host.SyntaxKind.SuperKeyword && this.holds(receiver);
  }

  private takesFunction(index: number): boolean {
    const parameter = parameterOf(this.callee, index);
    return parameter?.isFunction === true && parameter.type?.getConstructSignatures().length === 0;
  }

  private isFunction(argument: Operand): boolean {
    const { reading } = this.context;
    const type = reading.kinds.typeOf(argument);
    return isFunctionType(reading, type) || (isReaction(this.callee) && (type.flags & this.host.TypeFlags.Any) !== 0);
  }

  private returns(callback: Operand): boolean {
    const { reading, holders } = this.context;
    return holders.returns(reading.kinds.typeOf(callback)) || (isReaction(this.callee) && holders.throwsReferences);
  }

  /** Whether the program's own object is given for one of the library's interfaces, to have its methods called. */
  private isImplementation(argument: Operand, parameter: ts.Type | undefined): boolean {
    const { reading } = this.context;
    const { compiler, classes, kinds } = reading;
    const expected = parameter?.getNonNullableType();
    const owner = this.step.receiver && classes.ofType(kinds.typeOf(this.step.receiver));
    // An object with a visitor reports what it keeps.
    if (expected === undefined || classes.ofType(expected) || owner?.tracing === "traced") return false;
    const isOwnMethod = (member: ts.Symbol): boolean =>
      !isForeign(member) &&
      expected.getProperty(member.name) !== undefined &&
      isFunctionType(reading, compiler.checker.getTypeOfSymbol(member));
    const isBuiltIn = inheritedBuiltinKindOf(compiler, expected) !== undefined;
    return !isBuiltIn && kinds.typeOf(argument).getNonNullableType().getProperties().some(isOwnMethod);
  }

  /** As `fs.readFile` takes: called once, with an error first. */
  private isNodeCallback(index: number): boolean {
    const parameter = parameterOf(this.callee, index);
    const [signature] = parameter?.type?.getNonNullableType().getCallSignatures() ?? [];
    const isCallback = this.callee.origin === "platform" && /^(callback|cb)$/.test(parameter?.name ?? "");
    return isCallback && /^err(or)?$/.test(signature?.parameters[0]?.name ?? "");
  }

  private isOfTimer(name: ts.Node): boolean {
    const owner = this.context.reading.index.symbolAt(name)?.declarations?.[0]?.parent;
    return /^Time(out|r)$/.test((owner as ts.NamedDeclaration | undefined)?.name?.getText() ?? "");
  }
}
