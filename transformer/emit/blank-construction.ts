import type ts from "typescript";
import type { TypeScript } from "../compiler/compiler.js";
import { isDirective, isStatic } from "../compiler/syntax.js";
import { countDirectives, withRange } from "./nodes.js";

/**
 * Makes a class's constructor and initialisers do nothing while `rt.blank.isOn`, so that a snapshot can give an object its
 * #private members. The call of `super` stays where it is: the compiler puts lowered initialisers after it.
 */
export class BlankConstruction {
  constructor(
    private readonly host: TypeScript,
    private readonly factory: ts.NodeFactory,
    private readonly runtimeName: string,
  ) {}

  guardMember(member: ts.ClassElement): ts.ClassElement {
    const { host, factory } = this;
    if (host.isPropertyDeclaration(member) && member.initializer && !isStatic(host, member)) {
      const { modifiers, name, questionToken, exclamationToken, type, initializer } = member;
      return factory.updatePropertyDeclaration(
        member,
        modifiers,
        name,
        questionToken ?? exclamationToken,
        type,
        this.guardValue(initializer),
      );
    }
    if (!host.isConstructorDeclaration(member) || member.body === undefined) return member;
    const { body } = member;
    const statements =
      this.guardUpToSuper(body.statements) ?? this.insertAt(countDirectives(host, body.statements), body.statements);
    return factory.updateConstructorDeclaration(
      member,
      member.modifiers,
      member.parameters,
      factory.updateBlock(body, statements),
    );
  }

  /** Undefined if they do not call `super`. Inserted roots may have put the call inside a `try`. */
  private guardUpToSuper(statements: ts.NodeArray<ts.Statement>): ts.NodeArray<ts.Statement> | undefined {
    const { host, factory } = this;
    const at = statements.findIndex((statement) => this.callsSuper(statement));
    const found = statements[at];
    if (found === undefined) return undefined;
    const before = statements.slice(0, at).map((statement) => this.guardStatement(statement));
    const guardBlock = (block: ts.Block): ts.Block =>
      factory.updateBlock(block, this.guardUpToSuper(block.statements) ?? block.statements);
    const guarded = host.isTryStatement(found)
      ? factory.updateTryStatement(found, guardBlock(found.tryBlock), found.catchClause, found.finallyBlock)
      : host.isBlock(found)
        ? guardBlock(found)
        : this.guardArguments(found);
    return this.insertAt(at + 1, withRange(host, [...before, guarded, ...statements.slice(at + 1)], statements));
  }

  private insertAt(index: number, statements: ts.NodeArray<ts.Statement>): ts.NodeArray<ts.Statement> {
    const exit = this.factory.createIfStatement(this.read("isOn"), this.factory.createReturnStatement());
    return withRange(this.host, statements.toSpliced(index, 0, exit), statements);
  }

  private callsSuper(node: ts.Node): boolean {
    const { host } = this;
    if (host.isCallExpression(node) && node.expression.kind === host.SyntaxKind.SuperKeyword) return true;
    return !host.isClassLike(node) && host.forEachChild(node, (child) => this.callsSuper(child)) === true;
  }

  private guardArguments<T extends ts.Node>(node: T): T {
    const { host, factory } = this;
    if (!host.isCallExpression(node) || node.expression.kind !== host.SyntaxKind.SuperKeyword)
      return host.visitEachChild(
        node,
        (child) => (this.callsSuper(child) ? this.guardArguments(child) : child),
        undefined,
      );
    const guard = (argument: ts.Expression): ts.Expression =>
      host.isSpreadElement(argument)
        ? factory.updateSpreadElement(argument, guard(argument.expression))
        : this.guardValue(argument, true);
    return factory.updateCallExpression(
      node,
      node.expression,
      node.typeArguments,
      node.arguments.map(guard),
    ) as ts.Node as T;
  }

  /** For one that comes before `super`. What it declares must stay in scope. */
  private guardStatement(statement: ts.Statement): ts.Statement {
    const { host, factory } = this;
    // Generated statements run none of the user's code, and a frame that is entered must be left.
    if (isDirective(host, statement) || host.isDeclarationStatement(statement) || !this.isOfUser(statement))
      return statement;
    if (!host.isVariableStatement(statement))
      return factory.createIfStatement(factory.createLogicalNot(this.read("isOn")), statement);
    const { declarationList: list } = statement;
    const declarations = list.declarations.map((each) => {
      const value = each.initializer && this.guardValue(each.initializer, !host.isIdentifier(each.name));
      return factory.updateVariableDeclaration(each, each.name, each.exclamationToken, each.type, value);
    });
    return factory.updateVariableStatement(
      statement,
      statement.modifiers,
      factory.updateVariableDeclarationList(list, declarations),
    );
  }

  private isOfUser(node: ts.Node): boolean {
    return (
      this.host.getOriginalNode(node).pos >= 0 || this.host.forEachChild(node, (child) => this.isOfUser(child)) === true
    );
  }

  /** A function keeps the name that it takes from its place only if it stays there. */
  private guardValue(value: ts.Expression, isTakenApart = false): ts.Expression {
    const { host, factory } = this;
    const isInert = host.isToken(value) || host.isArrowFunction(value) || host.isFunctionExpression(value);
    if (isInert && !(isTakenApart && host.isIdentifier(value))) return value;
    const instead = isTakenApart ? this.read("argument") : factory.createVoidZero();
    return factory.createConditionalExpression(this.read("isOn"), undefined, instead, undefined, value);
  }

  private read(name: string): ts.Expression {
    const { factory } = this;
    return factory.createPropertyAccessExpression(
      factory.createPropertyAccessExpression(factory.createIdentifier(this.runtimeName), "blank"),
      name,
    );
  }
}
