import type ts from "typescript";
import { walk } from "../compiler/compiler.js";
import { accessOf, type Invocation, isEquality, isInvocation, isPlainAssignment, unwrap } from "../compiler/syntax.js";
import { applyCall, collectIn } from "./calls.js";
import { type Flow, keysOf, type Value } from "./flow.js";
import { type Key, LASTING_ROOT, rootKey, State, THIS } from "./state.js";

/** Evaluates expressions in the order that JavaScript does. */
export class Expressions {
  constructor(private readonly flow: Flow) {}

  evaluate(written: ts.Expression): Value {
    const { flow } = this;
    const { host } = flow;
    if (flow.state === undefined) return {};
    const node = unwrap(host, written);
    const key = this.variableOf(node);
    if (key !== undefined) {
      flow.use(key, node);
      return { same: key };
    }
    if (isInvocation(host, node)) return this.call(node);
    if (host.isPropertyAccessExpression(node) || host.isElementAccessExpression(node)) return this.read(node);
    if (host.isBinaryExpression(node)) return this.binary(node);
    if (host.isConditionalExpression(node)) {
      const [ifTrue, ifFalse] = this.condition(node.condition);
      return this.either(
        node,
        [ifTrue, () => this.evaluate(node.whenTrue)],
        [ifFalse, () => this.evaluate(node.whenFalse)],
      );
    }
    if (host.isArrayLiteralExpression(node)) return this.literal(node.elements);
    if (host.isObjectLiteralExpression(node))
      return this.literal(node.properties.flatMap((property) => this.valueOf(property) ?? []));
    if (host.isSpreadElement(node)) return this.spread(node);
    if (!host.isFunctionLike(node)) this.children(node);
    if (host.isAwaitExpression(node) || host.isYieldExpression(node)) {
      if (flow.around.canCollectIn(node)) flow.collect(node);
    } else if (host.isTaggedTemplateExpression(node)) {
      this.implicitCall(node);
    }
    return {};
  }

  /** Evaluates a test, and returns the states in which it is true and false. */
  condition(written: ts.Expression): [State | undefined, State | undefined] {
    const { flow } = this;
    const { host } = flow;
    const { SyntaxKind } = host;
    const node = unwrap(host, written);
    if (node.kind === SyntaxKind.TrueKeyword) return [flow.state, undefined];
    if (host.isPrefixUnaryExpression(node) && node.operator === SyntaxKind.ExclamationToken) {
      const [ifTrue, ifFalse] = this.condition(node.operand);
      return [ifFalse, ifTrue];
    }
    const operator = host.isBinaryExpression(node) ? node.operatorToken.kind : undefined;
    if (
      host.isBinaryExpression(node) &&
      (operator === SyntaxKind.AmpersandAmpersandToken || operator === SyntaxKind.BarBarToken)
    ) {
      const [leftTrue, leftFalse] = this.condition(node.left);
      const isAnd = operator === SyntaxKind.AmpersandAmpersandToken;
      flow.state = isAnd ? leftTrue : leftFalse;
      const [ifTrue, ifFalse] = this.condition(node.right);
      return isAnd ? [ifTrue, State.join(leftFalse, ifFalse)] : [State.join(leftTrue, ifTrue), ifFalse];
    }
    this.evaluate(node);
    return this.narrow(node);
  }

  /** Assigns to a name or a pattern, in a declaration or in an assignment. */
  bind(target: ts.Node, value: Value): void {
    const { flow } = this;
    const { host } = flow;
    if (host.isIdentifier(target)) return this.bindVariable(target, value);
    const access = accessOf(host, target);
    if (access !== undefined) return flow.store(value, this.evaluate(access.object));
    const part = { partOf: value.same ?? value.partOf };
    if (host.isObjectBindingPattern(target) || host.isArrayBindingPattern(target)) {
      for (const element of target.elements as readonly ts.Node[]) {
        if (!host.isBindingElement(element)) continue;
        if (element.initializer) this.evaluate(element.initializer);
        const isOfRoot =
          (element.propertyName ?? element.name).getText() === "gc" && flow.around.kinds.isRuntimeType(target, "Root");
        this.bind(element.name, isOfRoot ? { rootedBy: LASTING_ROOT } : part);
      }
    } else if (host.isArrayLiteralExpression(target) || host.isObjectLiteralExpression(target)) {
      const elements = host.isArrayLiteralExpression(target)
        ? target.elements
        : target.properties.map((each) => this.valueOf(each));
      for (const element of elements)
        if (element) this.bind(host.isSpreadElement(element) ? element.expression : element, part);
    } else if (isPlainAssignment(host, target)) {
      this.bind(target.left, part);
    }
  }

  /** A getter, an iterator or a disposer that runs at this node. */
  implicitCall(site: ts.Node): void {
    for (const cause of this.flow.around.sites.get(site) ?? [])
      if (!cause.isDirect || !isInvocation(this.flow.host, site)) collectIn(this.flow, site, cause);
  }

  private bindVariable(name: ts.Identifier, value: Value): void {
    const { flow } = this;
    const { checker } = flow.around.reading.compiler;
    const key = flow.host.isShorthandPropertyAssignment(name.parent)
      ? this.variableOf(name)
      : checker.getSymbolAtLocation(name);
    if (key === undefined) return;
    flow.assign(key, value, name);
    // The root that the variable had before was not released.
    flow.state?.withdraw(rootKey(name.text), [LASTING_ROOT]);
    for (const target of value.roots ?? []) flow.state?.guard(target, rootKey(name.text));
  }

  private variableOf(node: ts.Node): Key | undefined {
    const { host, around } = this.flow;
    if (node.kind === host.SyntaxKind.ThisKeyword || node.kind === host.SyntaxKind.SuperKeyword) return THIS;
    const symbol = host.isIdentifier(node) ? around.reading.index.symbolAt(node) : undefined;
    return symbol && symbol.flags & host.SymbolFlags.Variable ? symbol : undefined;
  }

  /** A value that is null or undefined cannot go stale, and one that says it is valid has not. */
  private narrow(test: ts.Expression): [State | undefined, State | undefined] {
    const { host, state } = this.flow;
    const [ifTrue, ifFalse] = [state, state?.copy()];
    const access = accessOf(host, test);
    const checked = access?.name === "isValid" ? this.variableOf(access.object) : undefined;
    if (checked !== undefined) ifTrue?.update(checked, { staleAt: undefined });

    const isNothing = (node: ts.Node): boolean =>
      node.kind === host.SyntaxKind.NullKeyword || (host.isIdentifier(node) && node.text === "undefined");
    const sides = isEquality(host, test) ? [test.left, test.right] : [];
    const compared = sides.some(isNothing) ? sides.find((side) => !isNothing(side)) : undefined;
    const key = this.variableOf(compared ?? test);
    const isAbsentIfTrue =
      compared !== undefined && !(test as ts.BinaryExpression).operatorToken.getText().startsWith("!");
    if (key !== undefined) (isAbsentIfTrue ? ifTrue : ifFalse)?.set(key, undefined);
    return [ifTrue, ifFalse];
  }

  private either(node: ts.Expression, ...branches: [State | undefined, () => Value][]): Value {
    const { flow } = this;
    let joined: State | undefined;
    for (const [state, evaluate] of branches) {
      flow.state = state;
      const value = evaluate();
      flow.hold(node, value);
      joined = State.join(joined, flow.state);
    }
    flow.state = joined;
    return { same: node };
  }

  private binary(node: ts.BinaryExpression): Value {
    const { flow } = this;
    const { host } = flow;
    const { SyntaxKind } = host;
    const operator = node.operatorToken.kind;
    if (operator === SyntaxKind.EqualsToken) return this.assignment(node);
    const isAssignment = isPlainAssignment(host, node);
    if (
      isAssignment ||
      [SyntaxKind.AmpersandAmpersandToken, SyntaxKind.BarBarToken, SyntaxKind.QuestionQuestionToken].includes(operator)
    ) {
      const left = this.evaluate(node.left);
      const [ifPresent, ifAbsent] = this.narrow(unwrap(host, node.left));
      const right = (): Value => (isAssignment ? this.assignment(node) : this.evaluate(node.right));
      const isAnd =
        operator === SyntaxKind.AmpersandAmpersandToken || operator === SyntaxKind.AmpersandAmpersandEqualsToken;
      return this.either(node, [isAnd ? ifAbsent : ifPresent, () => left], [isAnd ? ifPresent : ifAbsent, right]);
    }
    if (operator >= SyntaxKind.FirstCompoundAssignment && operator <= SyntaxKind.LastCompoundAssignment) {
      const access = accessOf(host, unwrap(host, node.left));
      this.inOrder(access ? [access.object, node.right] : [node.right], true);
      return {};
    }
    // A long sum nests to the left, deeper than the stack would allow.
    const operands = [node.right];
    let first = node.left;
    for (; host.isBinaryExpression(first) && first.operatorToken.kind === operator; first = first.left)
      operands.push(first.right);
    const last = [first, ...operands.reverse()].map((operand) => this.evaluate(operand)).at(-1);
    return (operator === SyntaxKind.CommaToken && last) || {};
  }

  private assignment({ left, right }: ts.BinaryExpression): Value {
    const { flow } = this;
    const { host, around } = flow;
    const target = unwrap(host, left);
    const access = accessOf(host, target);
    if (access === undefined) {
      const value = this.evaluate(right);
      this.bind(target, value);
      const key = this.variableOf(target);
      return key === undefined ? value : { same: key };
    }
    const index = host.isElementAccessExpression(target) ? [target.argumentExpression] : [];
    const values = this.inOrder([access.object, ...index, right], true);
    const [owner = {}, value = {}] = [values[0], values.at(-1)];
    const isHolder = owner.same !== undefined && flow.factOf(owner.same)?.kind === "holder";
    if (access.name === "gc" && around.kinds.isRuntimeType(access.object, "Root")) {
      const root = rootKey(access.object.getText());
      flow.state?.withdraw(root, []);
      for (const key of keysOf(value)) flow.state?.guard(key, root);
    } else if (access.name === "length" && right.getText() === "0" && isHolder) {
      flow.state?.withdraw(owner.same, []);
      flow.state?.update(owner.same, { contents: new Set(), staleAt: undefined });
    } else if (around.kinds.holdsReferences(flow.typeOf(target))) {
      // What was read from an object that this function does not follow may be what has just been overwritten.
      if (owner.same !== undefined && !flow.factOf(owner.same)) flow.state?.withdraw(owner.same, []);
      if (isHolder && this.isOnlyReferenceMember(access))
        flow.state?.update(owner.same, { contents: new Set(), staleAt: undefined });
      if (around.kinds.holdsReferences(flow.typeOf(right))) flow.store(value, owner);
    }
    this.implicitCall(target);
    return value;
  }

  private isOnlyReferenceMember({ object, name }: { object: ts.Expression; name: string | undefined }): boolean {
    const { flow } = this;
    const { checker } = flow.around.reading.compiler;
    const members = name === undefined ? [] : flow.typeOf(object).getProperties();
    const bearing = members.filter((member) => flow.around.kinds.holdsReferences(checker.getTypeOfSymbol(member)));
    return bearing.length === 1 && bearing[0]?.name === name;
  }

  private read(node: ts.AccessExpression): Value {
    const { flow } = this;
    const { host, around } = flow;
    const isIndexed = host.isElementAccessExpression(node);
    const object = unwrap(host, node.expression);
    const [whole = {}] = this.inOrder(isIndexed ? [object, node.argumentExpression] : [object], true);
    this.implicitCall(node);
    const name = accessOf(host, node)?.name;
    if ((name === "gc" || name === "value") && !flow.factOf(whole.same) && around.kinds.isRuntimeType(object, "Root")) {
      return name === "gc" ? { rootedBy: isInvocation(host, object) ? LASTING_ROOT : rootKey(object.getText()) } : {};
    }
    if ((name === "gc" || name === "value") && !flow.factOf(whole.same) && around.kinds.isRuntimeType(object, "Guard"))
      return { heap: "guarded" };
    // Each read through a Gc or a view is a step away from what a variable is known to hold.
    return { partOf: whole.same ?? (flow.factOf(whole.partOf) ? whole.partOf : undefined), heap: whole.heap };
  }

  private call(node: Invocation): Value {
    const { flow } = this;
    const { host } = flow;
    const callee = unwrap(host, node.expression);
    const object = accessOf(host, callee)?.object;
    const written = node.arguments ?? [];
    const [receiver = {}, ...args] = this.inOrder(
      [object ?? callee, ...written],
      object !== undefined,
      flow.around.sites.has(node),
    );
    const result = flow.state ? applyCall(flow, { node, receiver, args }) : {};
    const isStatement = host.isExpressionStatement(node.parent);
    if (
      isStatement &&
      (flow.around.reading.compiler.checker.getResolvedSignature(node)?.getReturnType().flags ?? 0) &
        host.TypeFlags.Never &&
      !host.isOptionalChain(node)
    )
      flow.state = undefined;
    return result;
  }

  private spread(node: ts.SpreadElement): Value {
    const value = this.evaluate(node.expression);
    this.implicitCall(node.expression);
    return value;
  }

  private literal(elements: readonly ts.Expression[]): Value {
    const { flow } = this;
    const values = this.inOrder(elements, false);
    const isKnown = (value: Value, index: number): boolean =>
      value.same !== undefined ||
      value.built?.isComplete === true ||
      !flow.around.kinds.holdsReferences(flow.typeOf(elements[index] as ts.Node));
    return { built: { contents: values.flatMap(keysOf), isComplete: values.every(isKnown) } };
  }

  /**
   * Evaluates operands from left to right. Each waits for those after it, and is reported if one of them collects.
   * With `isHeldToEnd`, the first stays held for the caller to check again.
   */
  private inOrder(operands: readonly ts.Expression[], startsWithObject: boolean, isHeldToEnd = false): Value[] {
    const { flow } = this;
    const lastCollecting = operands.findLastIndex((operand) => flow.around.canCollectIn(operand));
    const waiting: ts.Expression[] = [];
    const values = operands.map((operand, index) => {
      const value = this.evaluate(operand);
      const isObject = startsWithObject && index === 0;
      if (index >= lastCollecting && !(isObject && isHeldToEnd)) return value;
      const typed = flow.host.isSpreadElement(operand) ? operand.expression : operand;
      const held = flow.hold(operand, value, typed);
      if (flow.factOf(operand) === undefined) return value;
      // A holder that is only being added to is reported when it is next read.
      const isOnlyAddedTo = isObject && flow.factOf(value.same)?.kind === "holder";
      if (!isOnlyAddedTo && !flow.factOf(operand)?.staleAt) waiting.push(operand);
      return value.same === undefined && value.partOf === undefined ? held : value;
    });
    for (const operand of waiting) flow.checkHeld(operand);
    return values;
  }

  private valueOf(property: ts.ObjectLiteralElementLike): ts.Expression | undefined {
    const { host } = this.flow;
    if (host.isPropertyAssignment(property)) return property.initializer;
    if (host.isSpreadAssignment(property)) return property.expression;
    return host.isShorthandPropertyAssignment(property) ? property.name : undefined;
  }

  /** Evaluates the outermost expressions inside any other node. */
  children(node: ts.Node): void {
    const { host } = this.flow;
    walk(host, node, (child) => {
      if (child === node) return true;
      if (host.isFunctionLike(child) || host.isTypeNode(child) || host.isClassElement(child)) return false;
      if (!host.isExpression(child) || (node as ts.NamedDeclaration).name === child) return true;
      this.evaluate(child);
      return false;
    });
  }
}
