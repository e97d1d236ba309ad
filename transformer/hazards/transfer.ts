import type ts from "typescript";
import { accessOf, callOf, isAssignment, isInvocation, isPlainAssignment, unwrap } from "../compiler/syntax.js";
import type { CallStep, FlowGraph, Step, WriteStep } from "../flow/graph.js";
import { partOf } from "../flow/patterns.js";
import { applyCall, collectIn } from "./calls.js";
import { isPlainRead, Operands } from "./operands.js";
import { type Key, LASTING_ROOT, rootKey, type Trail } from "./state.js";
import { assume, isExhaustive } from "./tests.js";
import { keysOf, type Tracker, type Value } from "./tracker.js";
import { writeMember, writeVariable } from "./writes.js";

/** What each step of a function's graph does to the facts. */
export class Transfer {
  private readonly operands: Operands;
  /** Of the constants that were read out of a root. */
  private readonly trails = new Map<Key, Trail | undefined>();

  constructor(
    private readonly tracker: Tracker,
    graph: FlowGraph,
  ) {
    this.operands = new Operands(tracker, graph);
  }

  apply(step: Step): void {
    this.operands.check(step);
    const value = this.run(step);
    if (value !== undefined && step.output !== undefined) this.operands.define(step.output, value);
  }

  /** Returns the value of the step's output, if that is complete. */
  private run(step: Step): Value | undefined {
    const { tracker } = this;
    const { host } = tracker;
    const { node } = step;
    const input = this.operands.valueOf(step.inputs[0]);
    switch (step.op) {
      case "load":
        return this.load(node);
      case "get":
        return isPlainRead(host, node) ? this.read(node, input) : undefined;
      case "store":
        return void this.store(step, input);
      case "set":
        return void this.set(step, input);
      case "call":
        return this.call(step);
      case "build":
        return this.build(step);
      case "pass":
        return this.pass(step, input);
      case "move":
        return void tracker.hold(node, input);
      case "join":
        return { same: node };
      case "assume":
        return void assume(tracker, node, step.isMet);
      case "spread":
        if (host.isSpreadElement(node)) this.implicitCall(node.expression);
        return input;
      case "open":
        return host.isIterationStatement(node, false)
          ? tracker.hold((node as ts.ForOfStatement).expression, input)
          : input;
      case "next":
        return this.next(node as ts.ForInOrOfStatement, input);
      case "extract":
        return this.extract(node, input);
      case "suspend":
        if (tracker.around.canCollectIn(node)) this.suspend(node);
        return {};
      case "default":
        return undefined;
      default:
        this.control(step, input);
        return {};
    }
  }

  private control(step: Step, input: Value): void {
    const { tracker } = this;
    const { node } = step;
    const returned = tracker.host.isReturnStatement(node) ? node.expression : undefined;
    switch (step.op) {
      case "dispose":
        if (step.isUnwinding) return;
        tracker.state?.release(rootKey((node as ts.VariableDeclaration).name.getText()));
        return this.implicitCall(node);
      case "return":
        return void (returned && tracker.hold(returned, input));
      case "exit":
        return returned && tracker.checkHeld(returned);
      case "try":
      case "throw":
        return tracker.mayThrow();
      case "end":
        return tracker.endStatement(node);
      case "unmatched":
        if (isExhaustive(tracker, node as ts.SwitchStatement)) tracker.state = undefined;
        return;
      case "bypass":
        // What is rooted or kept by `heap?.root(gc)` is taken to be so wherever it matters.
        tracker.state = undefined;
    }
  }

  private load(node: ts.Node): Value {
    const { tracker } = this;
    const key = tracker.variableOf(node);
    if (key === undefined) return {};
    if (isPlainRead(tracker.host, node) || callOf(tracker.host, node)) tracker.use(key, node);
    return { same: key, within: tracker.state?.trailTo(key) ?? this.trails.get(key) };
  }

  private read(node: ts.Node, whole: Value): Value {
    const { tracker } = this;
    const { kinds, trails } = tracker.around;
    const { object, name } = accessOf(tracker.host, node) as NonNullable<ReturnType<typeof accessOf>>;
    this.implicitCall(node);
    if (tracker.host.isDeleteExpression(node.parent)) tracker.state?.breakTrails("all");
    if ((name === "gc" || name === "value") && !tracker.factOf(whole.same)) {
      if (kinds.isRuntimeType(object, "Guard")) return { heap: "guarded" };
      if (kinds.isRuntimeType(object, "Root")) {
        if (name === "value") return { within: trails.begin(tracker.state, node) };
        return { rootedBy: isInvocation(tracker.host, object) ? LASTING_ROOT : rootKey(object.getText()) };
      }
    }
    // Each read through a Gc or a view is a step away from what a variable is known to hold.
    const partOf = whole.same ?? (tracker.factOf(whole.partOf) ? whole.partOf : undefined);
    return { partOf, heap: whole.heap, within: trails.extend(whole.within, object, name) };
  }

  private store({ node, inputs, cause }: WriteStep, value: Value): void {
    const { tracker } = this;
    const { host, around } = tracker;
    // An update, a function and a class give values of their own making, in which there is nothing to follow.
    if (!host.isIdentifier(node) || (inputs[0] === cause && !host.isParameter(cause))) return;
    const isShorthand = host.isShorthandPropertyAssignment(node.parent);
    const key = isShorthand ? tracker.variableOf(node) : around.reading.compiler.checker.getSymbolAtLocation(node);
    if (key === undefined) return;
    // A name stands for no value at all until it is given one.
    writeVariable(tracker, key, node, inputs.length > 0 ? value : { same: node });
    const isConstant = host.getCombinedNodeFlags(node.parent) & host.NodeFlags.Const;
    if (isConstant && !isAssignment(host, cause)) this.trails.set(key, value.within);
  }

  private set({ node, inputs, cause }: WriteStep, owner: Value): void {
    const { tracker } = this;
    const value = this.operands.valueOf(inputs.at(-1));
    if (isPlainAssignment(tracker.host, cause)) {
      writeMember(tracker, node, cause.right, owner, value);
      this.implicitCall(node);
    } else if (inputs.at(-1) !== cause) {
      tracker.state?.breakTrails("all");
      tracker.store(value, owner);
    }
  }

  private pass({ node }: Step, value: Value): Value {
    const { host } = this.tracker;
    if (host.isClassLike(node)) return {};
    const key = isPlainAssignment(host, node) ? this.tracker.variableOf(unwrap(host, node.left)) : undefined;
    return key === undefined ? value : { same: key };
  }

  private call({ node, receiver, callee, args }: CallStep): Value {
    const { tracker, operands } = this;
    const { host, around } = tracker;
    if (!isInvocation(host, node)) {
      this.implicitCall(node);
      return {};
    }
    const values = args.map((argument) => operands.valueOf(argument));
    const result = applyCall(tracker, { node, receiver: operands.valueOf(receiver ?? callee), args: values });
    const isStatement = host.isExpressionStatement(node.parent) && !host.isOptionalChain(node);
    const signature = isStatement ? around.reading.compiler.checker.getResolvedSignature(node) : undefined;
    if ((signature?.getReturnType().flags ?? 0) & host.TypeFlags.Never) tracker.state = undefined;
    return result;
  }

  private build({ node, inputs }: Step): Value {
    const { tracker, operands } = this;
    if (!tracker.host.isArrayLiteralExpression(node) && !tracker.host.isObjectLiteralExpression(node)) return {};
    const isComplete = inputs.every((part) => {
      const { same, built } = operands.valueOf(part);
      const isKnown = same !== undefined || built?.isComplete === true;
      return isKnown || !tracker.around.kinds.holdsReferences(tracker.typeOf(operands.writtenOf(part)));
    });
    return { built: { contents: inputs.flatMap((part) => keysOf(operands.valueOf(part))), isComplete } };
  }

  private next(loop: ts.ForInOrOfStatement, { same, partOf, within }: Value): Value {
    const { tracker } = this;
    if (tracker.host.isForOfStatement(loop)) {
      if (loop.awaitModifier && tracker.around.canCollectIn(loop)) this.suspend(loop);
      this.implicitCall(loop.expression);
      tracker.checkHeld(loop.expression);
    }
    return {
      partOf: tracker.factOf(same) ? same : partOf,
      within: tracker.around.trails.extend(within, loop.expression),
    };
  }

  private extract(element: ts.Node, whole: Value): Value {
    const { host, around } = this.tracker;
    const name = partOf(host, element).key?.getText();
    if (name === "gc" && host.isBindingElement(element) && around.kinds.isRuntimeType(element.parent, "Root"))
      return { rootedBy: LASTING_ROOT };
    const within = host.isBindingElement(element)
      ? around.trails.extend(whole.within, element.parent, name)
      : undefined;
    return { partOf: whole.same ?? whole.partOf, within };
  }

  private suspend(site: ts.Node): void {
    this.tracker.state?.breakTrails("fragile");
    this.tracker.collect(site);
  }

  /** A getter, an iterator or a disposer that runs at this node. */
  private implicitCall(site: ts.Node): void {
    const { tracker } = this;
    for (const cause of tracker.around.sites.get(site) ?? [])
      if (!cause.isDirect || !isInvocation(tracker.host, site)) collectIn(tracker, site, cause);
  }
}
