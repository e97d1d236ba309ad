import type ts from "typescript";
import { type Edits, Layer, SELF } from "../code/edits.js";
import type { TypeScript } from "../compiler/compiler.js";
import {
  isAccess,
  isAssignment,
  isInsideChain,
  isInvocation,
  isPattern,
  isWritten,
  needsItsObject,
  unwrap,
  wrapped,
} from "../compiler/syntax.js";
import type { Step } from "../flow/graph.js";
import { hoistedAfter } from "../flow/hoisting.js";

/** Puts generated expressions at a point of the evaluation, as statements where it can. */
export class Anchors {
  private readonly scratchUses = new Set<ts.Node>();

  constructor(
    private readonly host: TypeScript,
    private readonly edits: Edits,
  ) {}

  /** Just before anything in `expression` is evaluated. */
  before(expression: ts.Node, code: readonly string[], layer: Layer): void {
    const { host, edits } = this;
    let place: ts.Node | undefined;
    let node = expression;
    for (; ; node = node.parent) {
      if (place === undefined && this.isValue(node)) place = node;
      if (!this.isFirstIn(node)) break;
    }
    const isStatement = host.isStatement(node) && !host.isLabeledStatement(node.parent);
    if (isStatement) edits.statements.add(node, layer, `${statementsOf(code)} ${SELF};`);
    else if (place !== undefined)
      edits.expressions.add(place, Math.max(layer, Layer.Clear), `(${code.join(", ")}, ${SELF})`);
  }

  /** Just after `expression` has its value. */
  after(expression: ts.Node, code: readonly string[], layer: Layer): void {
    const { host, edits } = this;
    const { parent } = wrapped(host, expression);
    if (host.isExpressionStatement(parent))
      return edits.statements.add(parent, layer, `${SELF}; ${statementsOf(code)}`);
    this.scratchUses.add(expression);
    edits.expressions.add(expression, layer, `(${edits.scratch} = ${SELF}, ${code.join(", ")}, ${edits.scratch})`);
  }

  usesScratchAt(node: ts.Node): boolean {
    return this.scratchUses.has(node);
  }

  /** Round what a loop's body, a block or a clause runs. */
  inside(statement: ts.Node, template: string, layer: Layer): void {
    if ("statements" in statement) this.edits.contents.add(statement, layer, template);
    else this.edits.statements.add(statement, layer, template);
  }

  /** Where a function declaration first exists. A `switch` can be entered at any clause. */
  whereHoisted(declaration: ts.Node, template: string, layer: Layer): void {
    const { host } = this;
    const { parent } = declaration;
    const using = hoistedAfter(host, declaration);
    if (using !== undefined) return this.edits.following.add(using, layer, template);
    const blocks = host.isCaseBlock(parent.parent ?? parent) ? (parent.parent as ts.CaseBlock).clauses : [parent];
    for (const block of blocks) this.inside(block, template, layer);
  }

  /**
   * How to put code in after all that collects among a step's operands, and before the step itself. Undefined if there is
   * no such place.
   */
  leadingTo(
    step: Step,
    collectsIn: (node: ts.Node) => boolean,
    isSite: (node: ts.Node) => boolean,
  ): ((code: readonly string[]) => void) | undefined {
    const { host } = this;
    const { op, node } = step;
    const atEnd = (body: ts.Node) => (code: readonly string[]) =>
      this.inside(body, `${SELF}; ${statementsOf(code)}`, Layer.Clear);
    if (op === "next") return atEnd((node as ts.ForOfStatement).statement);
    if (op === "dispose") {
      const block = node.parent.parent.parent;
      return host.isBlock(block) && lastUsingIn(host, block) === node ? atEnd(block) : undefined;
    }
    if (
      !["call", "get", "suspend", "spread", "open"].includes(op) ||
      isPattern(host, node) ||
      host.isFunctionLike(node)
    )
      return undefined;
    const operands = step.op === "call" ? [step.callee, ...step.args] : step.inputs;
    const last = operands.findLastIndex(collectsIn);
    const [done, next] = [operands[last], operands[last + 1]];
    if (done === undefined)
      return (code) => this.before(op === "open" || op === "spread" ? (next as ts.Node) : node, code, Layer.Clear);
    if (next !== undefined)
      return (code) => this.before(host.isSpreadElement(next) ? next.expression : next, code, Layer.Clear);
    // Nothing can go between a method and its call, but it can go after the receiver if reading the method is no site.
    const value =
      step.op === "call" && done === step.callee && step.receiver ? (isSite(done) ? undefined : step.receiver) : done;
    return value && this.isValue(value) ? (code) => this.after(value, code, Layer.Clear) : undefined;
  }

  /** Whether a comma can go round the node and leave its meaning as it is. */
  private isValue(node: ts.Node): boolean {
    const { host } = this;
    if (!host.isExpression(node) || isSpread(host, node) || node.kind === host.SyntaxKind.SuperKeyword) return false;
    const isReference = isAccess(host, unwrap(host, node)) && needsItsObject(host, node);
    return !isReference && !isInsideChain(host, unwrap(host, node)) && !isWritten(host, node);
  }

  /** Whether nothing of the node's parent is evaluated before the node is. */
  private isFirstIn(node: ts.Node): boolean {
    const { host } = this;
    const { parent } = node;
    if (host.isStatement(node)) return false;
    if (host.isBinaryExpression(parent)) {
      const isToName =
        isAssignment(host, parent) &&
        parent.operatorToken.kind === host.SyntaxKind.EqualsToken &&
        host.isIdentifier(parent.left);
      return parent.left === node || isToName;
    }
    if (host.isVariableDeclaration(parent)) return parent.initializer === node;
    if (host.isVariableDeclarationList(parent))
      return parent.declarations[0] === node && host.isVariableStatement(parent.parent);
    if (host.isConditionalExpression(parent)) return parent.condition === node;
    if (host.isTaggedTemplateExpression(parent)) return parent.tag === node;
    if (
      host.isPrefixUnaryExpression(parent) ||
      host.isPostfixUnaryExpression(parent) ||
      host.isVariableStatement(parent)
    )
      return true;
    const isOnce =
      isAccess(host, parent) ||
      isInvocation(host, parent) ||
      wrapped(host, node) !== node ||
      host.isAwaitExpression(parent) ||
      host.isDeleteExpression(parent) ||
      host.isExpressionStatement(parent) ||
      host.isReturnStatement(parent) ||
      host.isThrowStatement(parent) ||
      host.isIfStatement(parent);
    return isOnce && (parent as ts.ExpressionStatement).expression === node;
  }
}

export function statementsOf(code: readonly string[]): string {
  return code.map((each) => `${each};`).join(" ");
}

function isSpread(host: TypeScript, node: ts.Node): boolean {
  return host.isSpreadElement(node) || host.isSpreadAssignment(node);
}

function lastUsingIn(host: TypeScript, { statements }: ts.Block): ts.Node | undefined {
  const lists = statements.filter(host.isVariableStatement).map(({ declarationList }) => declarationList);
  return lists.findLast(({ flags }) => flags & host.NodeFlags.Using)?.declarations.at(-1);
}
