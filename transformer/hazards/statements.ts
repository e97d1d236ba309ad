import type ts from "typescript";
import { isStatic, isUsingDeclaration } from "../compiler/syntax.js";
import { Expressions } from "./expressions.js";
import type { Flow, Value } from "./flow.js";
import { rootKey, State } from "./state.js";

/** Joins only lose facts, so loops settle in two or three turns. This bounds any that would not. */
const MOST_TURNS = 20;

/** Somewhere that control can jump to, or something that it must run on its way out. */
type Frame =
  | {
      readonly kind: "break" | "continue";
      readonly labels: readonly string[];
      readonly isUnlabelled: boolean;
      state: State | undefined;
    }
  | { readonly kind: "cleanup"; readonly run: () => void };

type Loop = ts.ForStatement | ts.ForInOrOfStatement | ts.WhileStatement | ts.DoStatement;

/** Follows the control flow of one function. */
export class Statements {
  readonly expressions: Expressions;
  /** The join of all returns. */
  private returned: State | undefined;
  private frames: Frame[] = [];
  /** Kept across the turns of outer loops, so that nesting does not multiply the work. */
  private readonly loopHeads = new Map<ts.Node, State | undefined>();

  constructor(private readonly flow: Flow) {
    this.expressions = new Expressions(flow);
  }

  /** Returns the state in which the function ends. */
  runBody(body: ts.ConciseBody | ts.SourceFile): State | undefined {
    const { host } = this.flow;
    if (host.isBlock(body) || host.isSourceFile(body)) this.block(body.statements);
    else this.expressions.evaluate(body);
    return State.join(this.returned, this.flow.state);
  }

  private statement(node: ts.Node, labels: readonly string[] = []): void {
    const { flow } = this;
    const { host } = flow;
    if (flow.state === undefined) return;
    if (host.isBlock(node) || host.isModuleBlock(node)) return this.block(node.statements);
    if (host.isModuleDeclaration(node)) return node.body && this.statement(node.body);
    if (host.isLabeledStatement(node)) {
      const all = [...labels, node.label.text];
      return this.jumpTarget("break", all, false, () => this.statement(node.statement, all));
    }
    if (host.isTryStatement(node)) return this.tryStatement(node);
    if (host.isBreakOrContinueStatement(node)) return this.jump(node);
    flow.withTemporaries(() => {
      if (host.isIterationStatement(node, false))
        this.jumpTarget("break", labels, true, () => this.loop(node as Loop, labels));
      else if (host.isIfStatement(node)) this.ifStatement(node);
      else if (host.isSwitchStatement(node)) this.jumpTarget("break", labels, true, () => this.switchStatement(node));
      else if (host.isVariableStatement(node)) this.declare(node.declarationList);
      else if (host.isReturnStatement(node)) this.returnStatement(node);
      else if (host.isClassDeclaration(node)) this.staticMembers(node);
      else if (host.isExpressionStatement(node) || host.isThrowStatement(node) || host.isExportAssignment(node))
        this.expressions.evaluate(node.expression);
    });
    if (host.isThrowStatement(node)) {
      flow.mayThrow();
      flow.state = undefined;
    }
  }

  private block(statements: readonly ts.Statement[]): void {
    const { host } = this.flow;
    const depth = this.frames.length;
    for (const statement of statements) {
      this.statement(statement);
      const declarations = host.isVariableStatement(statement) ? statement.declarationList.declarations : [];
      for (const resource of declarations) {
        if (isUsingDeclaration(host, resource))
          this.frames.push({ kind: "cleanup", run: () => this.dispose(resource) });
      }
    }
    this.unwind(depth);
    this.frames.length = depth;
  }

  private dispose(resource: ts.VariableDeclaration): void {
    this.flow.state?.withdraw(rootKey(resource.name.getText()), []);
    this.expressions.implicitCall(resource);
  }

  private declare({ declarations }: ts.VariableDeclarationList): void {
    for (const { name, initializer } of declarations) {
      // The name stands for no value at all until it is given one.
      this.expressions.bind(name, initializer ? this.expressions.evaluate(initializer) : { same: name });
    }
  }

  private staticMembers(node: ts.ClassDeclaration): void {
    const { host } = this.flow;
    for (const member of node.members) {
      if (host.isClassStaticBlockDeclaration(member)) this.statement(member.body);
      else if (host.isPropertyDeclaration(member) && member.initializer && isStatic(host, member))
        this.expressions.evaluate(member.initializer);
    }
  }

  private ifStatement(first: ts.IfStatement): void {
    const { flow } = this;
    let joined: State | undefined;
    let node: ts.Statement | undefined = first;
    for (; node !== undefined && flow.host.isIfStatement(node); node = node.elseStatement) {
      const [ifTrue, ifFalse] = this.expressions.condition(node.expression);
      flow.state = ifTrue;
      this.statement(node.thenStatement);
      joined = State.join(joined, flow.state);
      flow.state = ifFalse;
    }
    if (node !== undefined) this.statement(node);
    flow.state = State.join(joined, flow.state);
  }

  private switchStatement({ expression, caseBlock: { clauses } }: ts.SwitchStatement): void {
    const { flow } = this;
    this.expressions.evaluate(expression);
    for (const clause of clauses) if (flow.host.isCaseClause(clause)) this.expressions.evaluate(clause.expression);
    const entry = flow.state;
    flow.state = undefined;
    for (const clause of clauses) {
      flow.state = State.join(flow.state, entry);
      this.block(clause.statements);
    }
    if (!clauses.some(flow.host.isDefaultClause) && !this.isExhaustive(expression, clauses))
      flow.state = State.join(flow.state, entry);
  }

  private isExhaustive(expression: ts.Expression, clauses: readonly ts.CaseOrDefaultClause[]): boolean {
    const { flow } = this;
    const { checker } = flow.around.reading.compiler;
    const cases = clauses.filter(flow.host.isCaseClause).map((clause) => flow.typeOf(clause.expression));
    const isUnit = (type: ts.Type): boolean => (type.flags & flow.host.TypeFlags.Unit) !== 0;
    const isHandled = (arm: ts.Type): boolean =>
      isUnit(arm) && cases.some((each) => isUnit(each) && checker.isTypeAssignableTo(arm, each));
    return flow.around.kinds.concreteParts(flow.typeOf(expression)).every(isHandled);
  }

  private loop(node: Loop, labels: readonly string[]): void {
    const { flow } = this;
    const { host } = flow;
    const { initializer, incrementor } = node as Partial<ts.ForStatement>;
    const isEach = host.isForOfStatement(node) || host.isForInStatement(node);
    const iterable = isEach ? flow.hold(node.expression, this.expressions.evaluate(node.expression)) : undefined;
    if (!isEach && initializer) {
      if (host.isVariableDeclarationList(initializer)) this.declare(initializer);
      else this.expressions.evaluate(initializer);
    }

    let exits: State | undefined;
    const test = (condition: ts.Expression | undefined): void => {
      const [ifTrue, ifFalse] = condition ? this.expressions.condition(condition) : [flow.state, undefined];
      exits = State.join(exits, ifFalse);
      flow.state = ifTrue;
    };
    let head = State.join(this.loopHeads.get(node), flow.state);
    for (let turn = 0; head !== undefined && turn < MOST_TURNS; turn++) {
      flow.state = head.copy();
      if (isEach) exits = State.join(exits, this.nextElement(node, iterable ?? {}));
      else if (!host.isDoStatement(node)) test(host.isForStatement(node) ? node.condition : node.expression);
      this.jumpTarget("continue", labels, true, () => this.statement(node.statement));
      if (host.isDoStatement(node)) test(node.expression);
      if (incrementor) this.expressions.evaluate(incrementor);
      const earlier: State = head;
      head = State.join(earlier, flow.state);
      if (head?.matches(earlier)) break;
    }
    this.loopHeads.set(node, head);
    flow.state = exits;
  }

  /** Returns the state in which the loop finds that it is done. */
  private nextElement(node: ts.ForInOrOfStatement, iterable: Value): State | undefined {
    const { flow } = this;
    const { host } = flow;
    if (host.isForOfStatement(node)) {
      if (node.awaitModifier && flow.around.canCollectIn(node)) flow.collect(node);
      this.expressions.implicitCall(node.expression);
      flow.checkHeld(node.expression);
    }
    const done = flow.state?.copy();
    const target = host.isVariableDeclarationList(node.initializer)
      ? node.initializer.declarations[0]?.name
      : node.initializer;
    if (target) this.expressions.bind(target, { partOf: flow.factOf(iterable.same) ? iterable.same : iterable.partOf });
    return done;
  }

  private tryStatement({ tryBlock, catchClause, finallyBlock }: ts.TryStatement): void {
    const { flow } = this;
    const guarded = (run: () => void): State | undefined => {
      const handler = { state: flow.state?.copy() };
      flow.handlers.push(handler);
      run();
      flow.handlers.pop();
      return handler.state;
    };
    if (finallyBlock) this.frames.push({ kind: "cleanup", run: () => this.statement(finallyBlock) });
    let thrown = guarded(() => this.statement(tryBlock));
    if (catchClause) {
      const completed = flow.state;
      flow.state = thrown;
      thrown = guarded(() => this.statement(catchClause.block));
      flow.state = State.join(completed, flow.state);
    }
    if (finallyBlock) this.frames.pop();

    const completed = flow.state;
    flow.state = thrown;
    if (finallyBlock) this.statement(finallyBlock);
    flow.mayThrow();
    flow.state = completed;
    if (finallyBlock) this.statement(finallyBlock);
  }

  private returnStatement({ expression }: ts.ReturnStatement): void {
    const { flow } = this;
    const value = expression && this.expressions.evaluate(expression);
    const waits = expression && value && (value.staleAt ?? this.frames.some(({ kind }) => kind === "cleanup"));
    if (waits) flow.hold(expression, value);
    this.unwind(0);
    if (waits) flow.checkHeld(expression);
    this.returned = State.join(this.returned, flow.state);
    flow.state = undefined;
  }

  private jumpTarget(
    kind: "break" | "continue",
    labels: readonly string[],
    isUnlabelled: boolean,
    run: () => void,
  ): void {
    const frame = { kind, labels, isUnlabelled, state: undefined };
    this.frames.push(frame);
    run();
    this.frames.pop();
    this.flow.state = State.join(this.flow.state, frame.state);
  }

  private jump(node: ts.BreakOrContinueStatement): void {
    const { flow } = this;
    const kind = flow.host.isBreakStatement(node) ? "break" : "continue";
    const label = node.label?.text;
    const depth = this.frames.findLastIndex(
      (frame) => frame.kind === kind && (label === undefined ? frame.isUnlabelled : frame.labels.includes(label)),
    );
    const target = this.frames[depth];
    if (target === undefined || target.kind === "cleanup") return;
    this.unwind(depth);
    target.state = State.join(target.state, flow.state);
    flow.state = undefined;
  }

  /** Runs the cleanups above `depth`, innermost first. Each sees only the frames outside it. */
  private unwind(depth: number): void {
    const frames = this.frames;
    for (let index = frames.length - 1; index >= depth; index--) {
      const frame = frames[index];
      if (frame?.kind !== "cleanup") continue;
      this.frames = frames.slice(0, index);
      frame.run();
    }
    this.frames = frames;
  }
}
