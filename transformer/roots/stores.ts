import type ts from "typescript";
import { Layer, SELF } from "../code/edits.js";
import type { TypeScript } from "../compiler/compiler.js";
import { excerpt, hasBody, isInside, isPattern, isPlainAssignment, isWritten } from "../compiler/syntax.js";
import type { Operand, Step, WriteStep } from "../flow/graph.js";
import { partOf } from "../flow/patterns.js";
import { type Anchors, statementsOf } from "./anchors.js";
import { hoistedAfter } from "../flow/hoisting.js";
import type { FileContext } from "./context.js";
import { wrapExpression } from "./naming.js";

/** Writes the code that fills a slot, at the place where its variable or operand gets a value. */
export class Stores {
  private readonly host: TypeScript;

  constructor(
    private readonly context: FileContext,
    private readonly anchors: Anchors,
  ) {
    this.host = context.reading.compiler.ts;
  }

  /** `slot` is the text of the slot. `value` is what goes in it: the variable's name, or a reader of it. */
  variable({ node, cause, inputs }: WriteStep, slot: string, value: string, isReader: boolean): void {
    const { host, context, anchors } = this;
    const store = `${slot} = ${value}`;
    if (host.isClassLike(cause)) return context.edits.classes.add(cause, Layer.Variable, `${slot} = this;`);
    if (host.isFunctionDeclaration(cause)) {
      anchors.whereHoisted(cause, `${store}; ${SELF};`, Layer.Variable);
    } else if (node.kind === host.SyntaxKind.SuperKeyword) {
      anchors.after(cause, [store], Layer.Variable);
    } else if (isPattern(host, cause)) {
      this.afterBinding(outermostPatternOf(host, cause).parent, store);
    } else {
      const written = isPlainAssignment(host, cause)
        ? cause.right
        : host.isVariableDeclaration(cause)
          ? cause.initializer
          : undefined;
      if (written && !isReader) wrapExpression(context, written, Layer.Variable, `${slot} = ${SELF}`);
      else if (inputs[0] !== cause) this.afterBinding(cause, store);
    }
  }

  /** Each turn of a `for` has a new copy of its variables, so a reader must be made anew too. */
  eachTurn(declaration: ts.Node, store: string): void {
    const loop = declaration.parent.parent;
    if (!this.host.isForStatement(loop)) return;
    for (const part of [loop.condition, loop.incrementor])
      if (part) wrapExpression(this.context, part, Layer.Clear, `(${store}, ${SELF})`);
    this.anchors.inside(loop.statement, `${store}; ${SELF};`, Layer.Variable);
  }

  /** For a variable that a pattern has bound, before a later step of that pattern that can collect. */
  withinPattern({ node }: WriteStep, site: Step, store: string): void {
    const { host, context } = this;
    const element = host.findAncestor(
      site.node,
      (each) =>
        isPattern(host, each.parent) && isInside(node, outermostPatternOf(host, each.parent)) && !isInside(node, each),
    );
    if (element === undefined) return;
    const { key, fallback } = partOf(host, element);
    const template = `(${store}, ${SELF})`;
    if (fallback && isInside(site.node, fallback)) wrapExpression(context, fallback, Layer.Clear, template);
    else if (key !== undefined) context.edits.keys.add(element, Layer.Clear, template);
    else if (site.op === "call") this.anchors.before(site.node, [store], Layer.Clear);
  }

  operand(step: Step, operand: Operand, slot: string): void {
    const { host, context } = this;
    const { edits } = context;
    if (step.op === "catch") return this.thrown(operand, `try { ${SELF}; } catch (error) { throw ${slot} = error; }`);
    if (host.isClassLike(operand)) return edits.classes.add(operand, Layer.Slot, `${slot} = this;`);
    // A later operand may change the array or the object after it has been spread.
    if (host.isSpreadElement(operand))
      wrapExpression(context, operand.expression, Layer.Leaving, `${slot} = [...${SELF}]`);
    else if (host.isSpreadAssignment(operand))
      wrapExpression(context, operand.expression, Layer.Leaving, `${slot} = { ...${SELF} }`);
    else if (!host.isFunctionDeclaration(operand)) wrapExpression(context, operand, Layer.Slot, `${slot} = ${SELF}`);
  }

  /** `owner` is the declaration, assignment or loop that binds. */
  private afterBinding(owner: ts.Node, store: string): void {
    const { host, anchors } = this;
    const { edits } = this.context;
    const statement = host.isVariableDeclaration(owner)
      ? host.isCatchClause(owner.parent)
        ? owner.parent
        : owner.parent.parent
      : owner;
    if (host.isBinaryExpression(owner)) anchors.after(owner, [store], Layer.Variable);
    else if (host.isCatchClause(statement)) anchors.inside(statement.block, `${store}; ${SELF};`, Layer.Variable);
    else if (host.isForOfStatement(statement) || host.isForInStatement(statement))
      anchors.inside(statement.statement, `${store}; ${SELF};`, Layer.Variable);
    else if (host.isVariableStatement(statement) && statement.declarationList.declarations.at(-1) === owner)
      edits.statements.add(statement, Layer.Variable, `${SELF}; ${statementsOf([store])}`);
    else edits.afterDeclarations.add(owner, Layer.Variable, store);
  }

  /** Catches an exception on its way into a cleanup that can collect. `region` is what the cleanup follows. */
  private thrown(region: ts.Node, template: string): void {
    const { host, anchors, context } = this;
    if (host.isTryStatement(region))
      return anchors.inside(region.catchClause?.block ?? region.tryBlock, template, Layer.Guard);
    if (!host.isVariableDeclaration(region))
      return anchors.inside((region.parent as ts.ForOfStatement).statement, template, Layer.Guard);
    const statement = region.parent.parent;
    if (host.isIterationStatement(statement, false)) return anchors.inside(statement.statement, template, Layer.Guard);
    // An exception that leaves a module's top level ends the module.
    if (!host.isBlock(statement.parent)) return;
    const early = this.declaredLateAndUsedEarly(statement, statement.parent);
    if (early === undefined) return context.edits.following.add(statement, Layer.Guard, template);
    context.refuse({
      node: region.name,
      message: `Cannot root an exception while '${excerpt(region.name)}' is disposed: '${early}' is declared after it, and exists before it.`,
      fix: `Declare '${early}' before the 'using'.`,
    });
  }

  private declaredLateAndUsedEarly(first: ts.Statement, { statements }: ts.Block): string | undefined {
    const { host } = this;
    const { values } = this.context;
    return statements
      .slice(statements.indexOf(first) + 1)
      .flatMap((each): readonly ts.NamedDeclaration[] =>
        host.isVariableStatement(each)
          ? each.declarationList.declarations
          : hasBody(host, each) || host.isClassDeclaration(each)
            ? [each]
            : [],
      )
      .flatMap(({ name }) => (name && values.scopes.at(name)) ?? [])
      .find(
        (variable) =>
          variable.references.some((use) => use.pos < first.end) ||
          (host.isFunctionDeclaration(variable.declaration) &&
            (hoistedAfter(host, variable.declaration)?.pos ?? -1) < first.pos &&
            values.holds(variable) &&
            !values.isDirect(variable.declaration)),
      )?.name;
  }
}

export function outermostPatternOf(host: TypeScript, pattern: ts.Node): ts.Node {
  let outermost = pattern;
  for (let node = pattern; ; node = node.parent) {
    const { parent } = node;
    if (isPattern(host, parent)) outermost = parent;
    const isPart =
      isPattern(host, parent) ||
      host.isBindingElement(parent) ||
      host.isPropertyAssignment(parent) ||
      host.isSpreadElement(parent);
    const isDefaulted = isPlainAssignment(host, parent) && parent.left === node && isWritten(host, parent);
    if (!isPart && !isDefaulted) return outermost;
  }
}
