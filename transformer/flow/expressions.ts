import type ts from "typescript";
import { type TypeScript, walk } from "../compiler/compiler.js";
import { hoistedCallAt } from "../compiler/mocking.js";
import {
  decoratorsOf,
  extendedBy,
  isAccess,
  isAssignment,
  isChainEnd,
  isChoice,
  isPlainAssignment,
  isStatic,
  isUpdate,
  unwrap,
} from "../compiler/syntax.js";
import type { Builder } from "./builder.js";
import type { Block, Operand } from "./graph.js";
import { Patterns } from "./patterns.js";

type Call = ts.CallExpression | ts.NewExpression | ts.TaggedTemplateExpression;

/** Whether the plugin removes a decorator, which then never runs. */
export type IsErased = (decorator: ts.Decorator) => boolean;

/** Lowers expressions. */
export class Expressions {
  readonly patterns: Patterns;
  /** Where the optional chain that is being lowered goes when it stops short. */
  private shortCircuit: Block | undefined;

  constructor(
    private readonly host: TypeScript,
    private readonly builder: Builder,
    private readonly isErased: IsErased,
    private readonly lowerStatement: (statement: ts.Statement) => void,
  ) {
    this.patterns = new Patterns(host, builder, this);
  }

  evaluate(written: ts.Expression): Operand {
    const { host, builder } = this;
    const node = unwrap(host, written);
    if (hoistedCallAt(host, node) !== undefined) return builder.give("compute", node);
    if (!isChainEnd(host, node)) return this.evaluateLink(node);
    const outer = this.shortCircuit;
    const [skipped, joined] = [builder.newBlock(), builder.newBlock()];
    this.shortCircuit = skipped;
    this.evaluateLink(node);
    this.shortCircuit = outer;
    builder.leave(joined);
    builder.start(skipped);
    builder.give("bypass", node);
    builder.fallInto(joined);
    return node;
  }

  /** Evaluates a test, and leaves for one of two blocks. */
  test(written: ts.Expression, ifTrue: Block, ifFalse: Block): void {
    const { host, builder } = this;
    const { SyntaxKind } = host;
    const node = unwrap(host, written);
    if (node.kind === SyntaxKind.TrueKeyword) return builder.leave(ifTrue);
    if (host.isPrefixUnaryExpression(node) && node.operator === SyntaxKind.ExclamationToken)
      return this.test(node.operand, ifFalse, ifTrue);
    const operator = host.isBinaryExpression(node) ? node.operatorToken.kind : undefined;
    if (operator !== SyntaxKind.AmpersandAmpersandToken && operator !== SyntaxKind.BarBarToken)
      return this.decide(this.evaluate(node), ifTrue, ifFalse);
    const operands = this.operandsOf(node as ts.BinaryExpression);
    for (const operand of operands.slice(0, -1)) {
      const onward = builder.newBlock();
      if (operator === SyntaxKind.AmpersandAmpersandToken) this.test(operand, onward, ifFalse);
      else this.test(operand, ifTrue, onward);
      builder.start(onward);
    }
    this.test(operands.at(-1) as ts.Expression, ifTrue, ifFalse);
  }

  /** Evaluates the object and the key of a member. */
  place(access: ts.AccessExpression): Operand[] {
    const object = this.evaluate(access.expression);
    this.mayStopAt(access);
    return this.host.isElementAccessExpression(access) ? [object, this.evaluate(access.argumentExpression)] : [object];
  }

  key(name: ts.Node | undefined): Operand[] {
    return name && this.host.isComputedPropertyName(name) ? [this.evaluate(name.expression)] : [];
  }

  /** Defines a class, and runs its static parts. Its instance fields are functions of their own. */
  define(node: ts.ClassLikeDeclaration): Operand {
    const { host, builder } = this;
    for (const part of [node, ...node.members])
      for (const each of decoratorsOf(host, part)) if (!this.isErased(each)) this.evaluate(each.expression);
    const base = extendedBy(host, node);
    if (base !== undefined) this.evaluate(base.expression);
    for (const member of node.members) this.key(member.name);
    builder.give("closure", node);
    if (node.name) builder.add({ op: "store", node: node.name, inputs: [node], cause: node });
    for (const member of node.members) {
      if (host.isClassStaticBlockDeclaration(member)) this.lowerStatement(member.body);
      else if (host.isPropertyDeclaration(member) && member.initializer && isStatic(host, member))
        this.evaluate(member.initializer);
    }
    return builder.give("pass", node, [node]);
  }

  private evaluateLink(node: ts.Expression): Operand {
    const { host, builder } = this;
    const { SyntaxKind } = host;
    switch (node.kind) {
      case SyntaxKind.Identifier:
      case SyntaxKind.ThisKeyword:
      case SyntaxKind.SuperKeyword:
        return builder.give("load", node);
      case SyntaxKind.PropertyAccessExpression:
      case SyntaxKind.ElementAccessExpression:
        return builder.give("get", node, this.place(node as ts.AccessExpression));
      case SyntaxKind.CallExpression:
      case SyntaxKind.NewExpression:
      case SyntaxKind.TaggedTemplateExpression:
        return this.call(node as Call);
      case SyntaxKind.BinaryExpression:
        return this.binary(node as ts.BinaryExpression);
      case SyntaxKind.ConditionalExpression:
        return this.conditional(node as ts.ConditionalExpression);
      case SyntaxKind.ArrayLiteralExpression:
      case SyntaxKind.JsxElement:
      case SyntaxKind.JsxSelfClosingElement:
      case SyntaxKind.JsxFragment:
        return builder.give("build", node, this.inner(node));
      case SyntaxKind.ObjectLiteralExpression: {
        const parts = (node as ts.ObjectLiteralExpression).properties.flatMap((member) => this.member(member));
        return builder.give("build", node, parts);
      }
      case SyntaxKind.SpreadElement:
        return builder.give("spread", node, this.inner(node));
      case SyntaxKind.ArrowFunction:
      case SyntaxKind.FunctionExpression:
        return builder.give("closure", node);
      case SyntaxKind.ClassExpression:
        return this.define(node as ts.ClassExpression);
      case SyntaxKind.AwaitExpression:
      case SyntaxKind.YieldExpression:
        return builder.give("suspend", node, this.inner(node));
      case SyntaxKind.ExpressionWithTypeArguments:
        return builder.give("pass", node, this.inner(node));
      default:
        return isUpdate(host, node) ? this.update(node, node.operand) : builder.give("compute", node, this.inner(node));
    }
  }

  private decide(value: Operand, ifMet: Block, ifNot: Block): void {
    const { builder } = this;
    const paths = [ifMet, ifNot].map((target) => ({ target, start: builder.newBlock() }));
    builder.leave(...paths.map(({ start }) => start));
    for (const { start, target } of paths) {
      builder.start(start);
      builder.add({ op: "assume", node: value, inputs: [value], isMet: target === ifMet });
      builder.leave(target);
    }
  }

  private mayStopAt(link: ts.AccessExpression | Call): void {
    const { builder, shortCircuit } = this;
    if (!("questionDotToken" in link) || !link.questionDotToken || shortCircuit === undefined) return;
    const onward = builder.newBlock();
    builder.leave(onward, shortCircuit);
    builder.start(onward);
  }

  private call(node: Call): Operand {
    const { host, builder } = this;
    const isTagged = host.isTaggedTemplateExpression(node);
    const callee = unwrap(host, isTagged ? node.tag : node.expression);
    const place = isAccess(host, callee) && !isChainEnd(host, callee) ? this.place(callee) : undefined;
    if (place === undefined) this.evaluate(callee);
    else builder.give("get", callee, place);
    this.mayStopAt(node);
    const args = isTagged ? this.inner(node.template) : (node.arguments?.map((each) => this.evaluate(each)) ?? []);
    const receiver = place?.[0];
    const inputs = [...(receiver ? [receiver] : []), callee, ...args];
    builder.add({ op: "call", node, inputs, output: node, receiver, callee, args });
    if (callee.kind === host.SyntaxKind.SuperKeyword)
      builder.add({ op: "store", node: callee, inputs: [node], cause: node });
    return node;
  }

  private binary(node: ts.BinaryExpression): Operand {
    const { host, builder } = this;
    const operator = node.operatorToken.kind;
    if (operator === host.SyntaxKind.EqualsToken) {
      const write = this.patterns.target(node.left, node);
      const value = this.evaluate(node.right);
      write(value);
      return builder.give("pass", node, [value]);
    }
    if (isAssignment(host, node)) return this.update(node, node.left);
    // A long sum nests to the left, deeper than the stack would allow.
    const [first, ...others] = this.operandsOf(node);
    let left = this.evaluate(first as ts.Expression);
    for (const operand of others) {
      const part = operand.parent as ts.BinaryExpression;
      if (isChoice(host, part)) this.choose(part, left, () => this.evaluate(operand));
      else if (operator === host.SyntaxKind.CommaToken) builder.give("pass", part, [this.evaluate(operand)]);
      else builder.give("compute", part, [left, this.evaluate(operand)]);
      left = part;
    }
    return node;
  }

  /** Of a run of one operator. */
  private operandsOf(node: ts.BinaryExpression): ts.Expression[] {
    const operands: ts.Expression[] = [];
    let first: ts.Expression = node;
    for (
      ;
      this.host.isBinaryExpression(first) && first.operatorToken.kind === node.operatorToken.kind;
      first = first.left
    )
      operands.push(first.right);
    return [first, ...operands.reverse()];
  }

  /** `++`, `+=`, `??=` and their like, which read their target first. */
  private update(node: ts.Expression, written: ts.Expression): Operand {
    const { host, builder } = this;
    const target = unwrap(host, written);
    const place = isAccess(host, target) ? this.place(target) : undefined;
    const old = builder.give(place ? "get" : "load", target, place);
    const write = (value: Operand): Operand => {
      builder.add({ op: place ? "set" : "store", node: target, inputs: [...(place ?? []), value], cause: node });
      return value;
    };
    if (isPlainAssignment(host, node))
      return this.choose(node, old, () => builder.give("pass", node, [write(this.evaluate(node.right))]));
    const right = host.isBinaryExpression(node) ? [this.evaluate(node.right)] : [];
    return write(builder.give("compute", node, [old, ...right]));
  }

  /** `&&`, `||` or `??`, with or without an assignment. */
  private choose(node: ts.BinaryExpression, left: Operand, right: () => Operand): Operand {
    const { builder } = this;
    const { AmpersandAmpersandToken, AmpersandAmpersandEqualsToken } = this.host.SyntaxKind;
    const isAnd = [AmpersandAmpersandToken, AmpersandAmpersandEqualsToken].includes(node.operatorToken.kind);
    const path = (isMet: boolean, result: () => Operand) => (): void => {
      builder.add({ op: "assume", node: left, inputs: [left], isMet });
      builder.give("move", node, [result()]);
    };
    builder.branch(
      path(!isAnd, () => left),
      path(isAnd, right),
    );
    return builder.give("join", node, [node]);
  }

  private conditional(node: ts.ConditionalExpression): Operand {
    const { builder } = this;
    const [ifTrue, ifFalse, joined] = [builder.newBlock(), builder.newBlock(), builder.newBlock()];
    this.test(node.condition, ifTrue, ifFalse);
    for (const start of [ifTrue, ifFalse]) {
      builder.start(start);
      builder.give("move", node, [this.evaluate(start === ifTrue ? node.whenTrue : node.whenFalse)]);
      builder.leave(joined);
    }
    builder.start(joined);
    return builder.give("join", node, [node]);
  }

  private member(member: ts.ObjectLiteralElementLike): Operand[] {
    const { host } = this;
    if (host.isSpreadAssignment(member)) return [this.builder.give("spread", member, this.inner(member))];
    this.key(member.name);
    if (host.isPropertyAssignment(member)) return [this.evaluate(member.initializer)];
    return host.isShorthandPropertyAssignment(member) ? [this.evaluate(member.name)] : [];
  }

  /** Evaluates the outermost expressions inside a node. All the markup of a JSX element counts as one node. */
  private inner(node: ts.Node): Operand[] {
    const { host } = this;
    const operands: Operand[] = [];
    walk(host, node, (child) => {
      if (child === node || this.isMarkup(child)) return true;
      if (host.isTypeNode(child) && !host.isExpressionWithTypeArguments(child)) return false;
      if (!host.isExpression(child)) return true;
      const { name, tagName } = child.parent as Partial<ts.NamedDeclaration & ts.JsxOpeningElement>;
      if (child === name || host.isJsxClosingElement(child.parent)) return false;
      const operand = this.evaluate(child);
      if (child !== tagName) operands.push(operand);
      return false;
    });
    return operands;
  }

  private isMarkup({ kind, parent }: ts.Node): boolean {
    const { JsxElement, JsxExpression } = this.host.SyntaxKind;
    const isJsx = (each: ts.SyntaxKind): boolean => each >= JsxElement && each <= JsxExpression;
    return isJsx(kind) && isJsx(parent.kind);
  }
}
