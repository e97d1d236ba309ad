import type ts from "typescript";
import type { TypeScript } from "../compiler/compiler.js";
import { hasBody, isAmbient, isUsingDeclaration } from "../compiler/syntax.js";
import type { Builder } from "./builder.js";
import { Expressions, type IsErased } from "./expressions.js";
import type { Block, Operand } from "./graph.js";
import { hoistedAfter } from "./hoisting.js";
import { Jumps } from "./jumps.js";

/** Lowers statements. */
export class Statements {
  readonly expressions: Expressions;
  private readonly jumps: Jumps;

  constructor(
    private readonly host: TypeScript,
    private readonly builder: Builder,
    isErased: IsErased,
  ) {
    this.expressions = new Expressions(host, builder, isErased, (statement) => this.statement(statement));
    this.jumps = new Jumps(builder);
  }

  block(statements: readonly ts.Statement[]): void {
    this.hoist(statements);
    this.sequence(statements);
  }

  private sequence(statements: readonly ts.Statement[]): void {
    const { depth } = this.jumps;
    for (const statement of statements) {
      this.statement(statement);
      if (this.jumps.depth > depth) this.hoist(statements, statement);
    }
    this.jumps.finishCleanups(depth);
  }

  private hoist(statements: readonly ts.Statement[], after?: ts.Statement): void {
    const { host, builder } = this;
    for (const node of statements) {
      if (!host.isFunctionDeclaration(node) || !hasBody(host, node) || node.name === undefined) continue;
      if (hoistedAfter(host, node) !== after) continue;
      builder.add({ op: "store", node: node.name, inputs: [builder.give("closure", node)], cause: node });
    }
  }

  private statement(node: ts.Node, labels: readonly string[] = []): void {
    const { host, builder, jumps, expressions } = this;
    if (host.isBlock(node) || host.isModuleBlock(node)) return this.block(node.statements);
    if (host.isModuleDeclaration(node))
      return isAmbient(host, node) ? undefined : node.body && this.statement(node.body);
    if (host.isLabeledStatement(node)) {
      const all = [...labels, node.label.text];
      return jumps.target("break", all, false, () => this.statement(node.statement, all));
    }
    if (host.isTryStatement(node)) return this.tryStatement(node);
    if (host.isBreakOrContinueStatement(node))
      return jumps.jump(host.isBreakStatement(node) ? "break" : "continue", node.label?.text);
    if (host.isReturnStatement(node)) return this.returnStatement(node);
    if (host.isThrowStatement(node)) {
      builder.note("throw", node, [expressions.evaluate(node.expression)]);
      return builder.leave();
    }

    if (host.isExpressionStatement(node) || host.isExportAssignment(node)) expressions.evaluate(node.expression);
    else if (host.isVariableStatement(node)) this.declare(node.declarationList);
    else if (host.isIfStatement(node)) this.ifStatement(node);
    else if (host.isIterationStatement(node, false)) this.loop(node, labels);
    else if (host.isSwitchStatement(node))
      jumps.target("break", labels, true, (end) => this.switchStatement(node, end));
    else if (host.isClassDeclaration(node) && !isAmbient(host, node)) expressions.define(node);
    else if (host.isEnumDeclaration(node) && !isAmbient(host, node)) this.enumeration(node);
    else return;
    builder.note("end", node);
  }

  private enumeration({ members }: ts.EnumDeclaration): void {
    for (const { initializer } of members) if (initializer) this.expressions.evaluate(initializer);
  }

  private declare({ declarations }: ts.VariableDeclarationList): void {
    for (const declaration of declarations) {
      const { name, initializer } = declaration;
      if (initializer) this.initialize(declaration, this.expressions.evaluate(initializer));
      else this.builder.add({ op: "store", node: name, inputs: [], cause: declaration });
    }
  }

  private initialize(node: ts.VariableDeclaration, value: Operand): void {
    this.expressions.patterns.target(node.name, node)(value);
    if (isUsingDeclaration(this.host, node))
      this.jumps.addCleanup(node, (isUnwinding) => this.builder.add({ op: "dispose", node, inputs: [], isUnwinding }));
  }

  private returnStatement(node: ts.ReturnStatement): void {
    const { builder } = this;
    const result = node.expression ? [builder.give("return", node, [this.expressions.evaluate(node.expression)])] : [];
    this.jumps.leave(0, () => {
      builder.note("exit", node, result);
      builder.leave();
    });
  }

  private ifStatement(first: ts.IfStatement): void {
    const { builder } = this;
    const joined = builder.newBlock();
    let node: ts.Statement | undefined = first;
    for (; node !== undefined && this.host.isIfStatement(node); node = node.elseStatement) {
      const [ifTrue, ifFalse] = [builder.newBlock(), builder.newBlock()];
      this.expressions.test(node.expression, ifTrue, ifFalse);
      builder.start(ifTrue);
      this.statement(node.thenStatement);
      builder.leave(joined);
      builder.start(ifFalse);
    }
    if (node !== undefined) this.statement(node);
    builder.fallInto(joined);
  }

  private switchStatement(node: ts.SwitchStatement, end: Block): void {
    const { host, builder, expressions } = this;
    const value = expressions.evaluate(node.expression);
    const clauses = node.caseBlock.clauses.map((clause) => ({ clause, start: builder.newBlock() }));
    this.hoist(clauses.flatMap(({ clause }) => clause.statements));
    for (const { clause, start } of clauses) {
      if (!host.isCaseClause(clause)) continue;
      const onward = builder.newBlock();
      builder.give("compute", clause, [value, expressions.evaluate(clause.expression)]);
      builder.leave(start, onward);
      builder.start(onward);
    }
    const otherwise = clauses.find(({ clause }) => host.isDefaultClause(clause));
    if (otherwise === undefined) builder.note("unmatched", node);
    builder.leave(otherwise?.start ?? end);
    for (const { clause, start } of clauses) {
      builder.fallInto(start);
      this.sequence(clause.statements);
    }
  }

  private loop(node: ts.IterationStatement, labels: readonly string[]): void {
    const { host, jumps } = this;
    const { depth } = jumps;
    const initializer = host.isForStatement(node) ? node.initializer : undefined;
    if (initializer && host.isVariableDeclarationList(initializer)) this.declare(initializer);
    else if (initializer) this.expressions.evaluate(initializer);
    jumps.target("break", labels, true, (end) => {
      if (host.isForOfStatement(node) || host.isForInStatement(node)) this.forEach(node, labels, end);
      else this.repeat(node as ts.ForStatement | ts.WhileStatement | ts.DoStatement, labels, end);
    });
    jumps.finishCleanups(depth);
  }

  private repeat(
    node: ts.ForStatement | ts.WhileStatement | ts.DoStatement,
    labels: readonly string[],
    end: Block,
  ): void {
    const { host, builder, expressions } = this;
    const test = (condition: ts.Expression | undefined): void => {
      if (condition === undefined) return;
      const onward = builder.newBlock();
      expressions.test(condition, onward, end);
      builder.start(onward);
    };
    const head = this.loopHead();
    if (!host.isDoStatement(node)) test(host.isForStatement(node) ? node.condition : node.expression);
    this.jumps.target("continue", labels, true, () => this.statement(node.statement));
    if (host.isDoStatement(node)) test(node.expression);
    if (host.isForStatement(node) && node.incrementor) expressions.evaluate(node.incrementor);
    builder.leave(head);
  }

  private forEach(node: ts.ForInOrOfStatement, labels: readonly string[], end: Block): void {
    const { host, builder, jumps, expressions } = this;
    const { initializer } = node;
    const inputs = [builder.give("open", node, [expressions.evaluate(node.expression)])];
    const head = this.loopHead();
    const body = builder.newBlock();
    builder.add({ op: "next", node, inputs, output: initializer });
    builder.leave(body, end);
    builder.start(body);
    const { depth } = jumps;
    // The loop names its iterator already, so its keyword names what is thrown out of it.
    jumps.addCleanup(node.getFirstToken() as ts.Node, (isUnwinding) =>
      builder.add({ op: "close", node, inputs, isUnwinding }),
    );
    jumps.target("continue", labels, true, () => {
      const turn = jumps.depth;
      const [declaration] = host.isVariableDeclarationList(initializer) ? initializer.declarations : [];
      if (declaration) this.initialize(declaration, initializer);
      else expressions.patterns.target(initializer, node)(initializer);
      this.statement(node.statement);
      jumps.finishCleanups(turn);
    });
    builder.leave(head);
    jumps.finishCleanups(depth);
  }

  private loopHead(): Block {
    const head = this.builder.newBlock();
    head.isLoopHead = true;
    this.builder.fallInto(head);
    return head;
  }

  private tryStatement(node: ts.TryStatement): void {
    const { builder, jumps } = this;
    const { tryBlock, catchClause, finallyBlock } = node;
    const { depth } = jumps;
    if (finallyBlock) jumps.addCleanup(node, () => this.statement(finallyBlock));
    const [outer, landing, joined] = [builder.handler, builder.newBlock(), builder.newBlock()];
    if (catchClause) builder.handler = landing;
    builder.note("try", tryBlock);
    this.statement(tryBlock);
    if (catchClause) {
      builder.handler = outer;
      builder.leave(joined);
      builder.start(landing);
      builder.give("catch", catchClause);
      if (catchClause.variableDeclaration) this.initialize(catchClause.variableDeclaration, catchClause);
      builder.note("try", catchClause.block);
      this.statement(catchClause.block);
      builder.fallInto(joined);
    }
    jumps.finishCleanups(depth);
  }
}
