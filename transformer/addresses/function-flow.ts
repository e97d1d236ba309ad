import type ts from "typescript";
import {
  calleeName,
  excerpt,
  isAbsence,
  isAssignment,
  isEquality,
  isInvocation,
  isOnlyTested,
  isWritten,
  unwrap,
  wrapped,
} from "../compiler/syntax.js";
import { type FlowGraph, type Operand, type Step, stepsOf } from "../flow/graph.js";
import { ownParameters } from "../reading/parameters.js";
import type { Context } from "./context.js";
import type { Copy, Value } from "./escapes.js";
import type { Form } from "./forms.js";
import { KnownTargets } from "./known-targets.js";
import { isLoan } from "./loans.js";
import type { Operation } from "./operation.js";
import { recognize } from "./recognize.js";
import type { Callable, Routine } from "./routines.js";
import { findLastHandovers, traceIdentities } from "./sole.js";
import { type Tuple, returnedBy } from "./tuples.js";
import { Variables } from "./variables.js";
import { type Followed, Waits } from "./waits.js";

const UNGUARDED = "shares a variable with what a loop or a pattern gives";

/** Follows references through one function, and tells the program's escapes which of them must be objects. */
export class FunctionFlow implements Followed {
  readonly operations: ReadonlyMap<ts.Node, Operation>;
  readonly variables: Variables;
  /** Those of the user's expressions whose values go to a variable, a join or the function's result. */
  readonly copies: Copy[] = [];
  /** What the function returns, if that can be an address or have some. */
  readonly results = new Set<Operand>();
  readonly waits: Waits;
  readonly targets: KnownTargets;
  /** The operands that are made objects only where they are used. */
  readonly loans = new Set<Operand>();
  /** The variables that a pattern gives objects, each with the statement after which it can be made a hybrid. */
  readonly extracted = new Map<ts.BindingElement, ts.Statement>();
  /** The reads of variables that can be made objects where they stand, while the variable goes on holding addresses. */
  private readonly handovers: ReadonlySet<Operand>;
  /** Every value that is a hybrid unless it escapes. */
  private readonly forms: Map<Value, Form>;
  private readonly taken = new Set<Operand>();
  private readonly used = new Set<Operand>();
  private readonly made = new Set<Operand>();
  /** The calls whose tuples the function returns as they are. */
  private readonly passedOn = new Set<Operand>();

  constructor(
    private readonly context: Context,
    readonly unit: ts.Node,
    readonly routine: Routine | undefined,
    graph: FlowGraph,
    /** The operations that take parameters apart. */
    patterns: readonly Operation[],
  ) {
    const steps = stepsOf(graph);
    const elements = patterns.flatMap(({ outputs = [] }) => outputs.map(([element]) => element as ts.BindingElement));
    this.operations = new Map([
      ...patterns.map((each) => [each.node, each] as const),
      ...recognize(context, unit, steps),
    ]);
    this.targets = new KnownTargets(context, unit, graph, this.operations.values());
    this.variables = new Variables(context, unit, routine, steps, elements);
    this.forms = new Map(this.variables.forms);
    for (const { operand, form } of patterns.flatMap(({ inputs }) => inputs)) this.forms.set(operand, form);
    this.receiveParameters();
    for (const operation of this.operations.values()) this.declare(operation);
    for (const element of elements)
      if (this.variables.forms.get(element) !== this.forms.get(element))
        this.escape(element, element, "is not known to be packed");
    if (routine?.tuple) this.requireTuples(routine.tuple);
    for (const step of steps) this.follow(step, steps);
    for (const operation of this.operations.values()) this.supply(operation);
    for (const copy of this.copies) this.connect(copy);
    this.handovers = this.linkLoads(graph, steps);
    for (const { output } of steps)
      if (output && this.isLost(output)) this.escape(output, output, "is used as written");
    this.waits = new Waits(context, this, graph, this.forms.size > 0 ? steps : []);
  }

  get isEmpty(): boolean {
    return this.operations.size === 0 && this.routine === undefined;
  }

  /** For when all escapes are known. */
  isHybrid(value: Value): boolean {
    return this.forms.has(value) && !this.context.escapes.has(value);
  }

  /** Likewise: the handovers that must be objects, though their variables need not be. */
  get lateBoxings(): Operand[] {
    return [...this.handovers].filter(
      (load) => !this.isHybrid(load) && this.isHybrid(this.variables.at(load) as Value),
    );
  }

  /** Likewise: the variables that wait in the frame as hybrids. */
  get framedVariables(): Value[] {
    const all = new Set([...this.waits.variablesAfter.values()].flatMap((variables) => [...variables]));
    return [...all].filter((variable) => this.isHybrid(variable));
  }

  isTaken(value: Value): boolean {
    return this.taken.has(value as Operand);
  }

  isExtracted(variable: Value): boolean {
    return this.extracted.has(variable as ts.BindingElement);
  }

  formOf(value: Value): Form | undefined {
    return this.forms.get(value);
  }

  private escape(value: Value, node: ts.Node, what: string): void {
    if (this.forms.has(value)) this.context.escapes.add(value, { node, what });
  }

  private receiveParameters(): void {
    const { host, escapes } = this.context;
    const parameters = host.isFunctionLike(this.unit) ? ownParameters(this.unit) : [];
    for (const [index, declaration] of parameters.entries()) {
      const parameter = this.routine?.parameters[index];
      if (parameter && this.forms.has(declaration)) escapes.link(declaration, parameter);
      else if (parameter) escapes.add(parameter, { node: declaration, what: "is taken apart by a parameter" });
      if (!host.isConstructorDeclaration(this.unit)) continue;
      // A constructor may store a parameter in an instance that is never allocated, so it cannot make an address of one.
      const isReassigned = this.context.constructions.isReassigned(declaration);
      if (parameter && !isReassigned) escapes.link(parameter, declaration);
      else this.escape(declaration, declaration, "is a constructor's parameter");
    }
  }

  private declare({ inputs, outputs = [], unless, node, list, givesCopy }: Operation): void {
    const { escapes, forms, host } = this.context;
    for (const { operand } of inputs) this.taken.add(operand);
    for (const [output, form] of outputs) {
      this.forms.set(output, form);
      this.made.add(output);
      if (unless) escapes.link(unless, output);
      if (list && !givesCopy) escapes.link(output, list);
      // Only a variable's own type says whether it may have an address.
      if (form !== "list" && host.isExpression(output) && forms.at(output) !== form)
        this.escape(output, output, "is not known to be packed");
    }
    if (list && !this.forms.has(list)) escapes.add(list, { node, what: "is in an array that others can see" });
    if (list && unless === node) {
      escapes.link(list, node);
      escapes.link(node, list);
    }
    // A loop or a pattern holds its view for as long as it lasts.
    if (unless === node && list !== node) {
      this.forms.set(node, "view");
      this.taken.add(node);
    }
  }

  private supply({ inputs, outputs = [], node }: Operation): void {
    const { escapes, host } = this.context;
    for (const { operand, form, limit, identity } of inputs) {
      if (identity && !this.operations.get(operand)?.givesNew) escapes.link(identity, operand);
      if (this.forms.get(operand) !== form) this.escape(operand, node, "is given another type");
      else if (limit) escapes.link(limit, operand);
      // A function may return what it is given.
      if (
        limit &&
        form === "reference" &&
        outputs.length > 0 &&
        host.isCallExpression(node) &&
        !this.isAllocation(node)
      )
        escapes.link(node, operand);
    }
  }

  private isAllocation(call: ts.CallExpression): boolean {
    const { api, parameters } = this.context.reading;
    const callee = parameters.calleeOf(call);
    return callee !== undefined && api.declares(callee);
  }

  private follow(step: Step, steps: readonly Step[]): void {
    const { host, forms, escapes } = this.context;
    const { op, node, inputs } = step;
    const [input] = inputs;
    for (const each of inputs) if (each !== step.output) this.used.add(each);
    if (op === "load" || op === "store") {
      const variable = this.variables.at(node);
      if (op === "store" && variable && input) return void this.copies.push({ from: input, to: variable });
      if (op === "load" && variable) {
        this.forms.set(node, this.forms.get(variable) as Form);
        escapes.link(variable, node);
      }
    } else if ((op === "pass" || op === "move") && input) {
      if (
        input === node ||
        this.passedOn.has(input) ||
        this.isOnlyIfFalsy(step, input) ||
        this.operations.get(node)?.target === input
      )
        return;
      if (host.isExpressionStatement(node.parent)) return;
      const form = this.forms.has(input) ? forms.at(node) : undefined;
      if (form && !this.forms.has(node)) this.forms.set(node, form);
      // Whatever made a hybrid of the value for the result's sake would go to the target too.
      if (form && isAssignment(host, node)) escapes.link(input, node);
      return void this.copies.push({ from: input, to: node });
    } else if (input && (op === "return" || (op === "exit" && !host.isReturnStatement(node)))) {
      if (this.routine?.givesReference) return this.giveBack(this.routine, node, input);
      if (this.routine?.tuple) return this.giveTuple(this.routine.tuple, node, input);
    } else if (op === "assume" || op === "join" || op === "exit" || (op === "compute" && this.isTestForAbsence(node))) {
      return;
    }
    for (const each of inputs) {
      if (this.taken.has(each) || !this.forms.has(each)) continue;
      if (this.forms.get(each) !== "list" && isLoan(this.context, step, each, steps)) this.loans.add(each);
      else this.escape(each, node, this.describe(step));
    }
  }

  /** `statement` is what waits while a `finally` runs. */
  private giveBack(routine: Routine, statement: ts.Node, result: Operand): void {
    const { escapes } = this.context;
    this.results.add(result);
    if (this.forms.get(result) !== "reference") return this.escape(result, result, "is given another type");
    escapes.link(routine.self, result);
    if (statement === this.unit) return;
    this.forms.set(statement, "reference");
    escapes.link(statement, result);
  }

  private giveTuple(tuple: Tuple, statement: ts.Node, result: Operand): void {
    this.results.add(result);
    if (statement === this.unit) return;
    this.forms.set(statement, "list");
    this.context.escapes.link(statement, tuple);
  }

  /** Each result must be a literal that has been recognised, or the tuple of a call, with the same keys. */
  private requireTuples(tuple: Tuple): void {
    const { host, escapes } = this.context;
    for (const result of returnedBy(host, this.unit as Callable)) {
      if (String(this.operations.get(result)?.tuple?.keys) !== String(tuple.keys))
        escapes.add(tuple, { node: result, what: "is returned beside what other code has made" });
      if (!host.isCallExpression(result)) continue;
      this.passedOn.add(result);
      escapes.link(result, tuple);
      escapes.link(tuple, result);
    }
  }

  /** The left side of `&&`. */
  private isOnlyIfFalsy({ node }: Step, input: Operand): boolean {
    const { host } = this.context;
    const isAnd = host.isBinaryExpression(node) && node.operatorToken.kind === host.SyntaxKind.AmpersandAmpersandToken;
    return isAnd && unwrap(host, node.left) === input;
  }

  private isTestForAbsence(node: ts.Node): boolean {
    const { host } = this.context;
    if (host.isPrefixUnaryExpression(node)) return node.operator === host.SyntaxKind.ExclamationToken;
    return (
      host.isVoidExpression(node) ||
      (isEquality(host, node) && [node.left, node.right].some((side) => isAbsence(host, side)))
    );
  }

  private connect({ from, to }: Copy): void {
    const { host, escapes } = this.context;
    const node = from as ts.Node;
    const form = this.forms.get(to);
    if (form === "list") return this.connectList(node, to);
    if (from === to && host.isBindingElement(node) && !this.made.has(node)) return this.extract(node);
    if (form === undefined || form !== this.forms.get(from)) this.escape(from, node, "is given another type");
    else escapes.link(to, from);
    // Nothing can be put round such a source, to keep a number from passing for an address.
    if (form === undefined || (host.isExpression(node) && !isWritten(host, node))) return;
    if (this.forms.has(from)) escapes.link(from, to);
    else this.escape(to, node, UNGUARDED);
  }

  /** All the variables that one array can be in hold hybrids, or none does. */
  private connectList(from: ts.Node, to: Value): void {
    const { escapes } = this.context;
    const operation = this.operations.get(from);
    if (operation?.startsList && operation.list === to) return;
    if (this.forms.get(from) !== "list") {
      this.escape(from, from, "is given another type");
      return this.escape(to, from, "shares a variable with an array that others can see");
    }
    escapes.link(to, from);
    escapes.link(from, to);
  }

  /** An element of a pattern is both a value and its variable, so nothing can come between the two. */
  private extract(element: ts.BindingElement): void {
    const statement = this.variables.statementSettling(element);
    if (statement) this.extracted.set(element, statement);
    else this.escape(element, element, UNGUARDED);
  }

  /** A read that must be an object makes its variable hold objects, unless it is a handover. Returns those. */
  private linkLoads(graph: FlowGraph, steps: readonly Step[]): Set<Operand> {
    const { context, variables, operations, copies } = this;
    const { escapes, host } = context;
    const inputs = [...operations.values()].flatMap((operation) => operation.inputs);
    const read = new Set(inputs.flatMap(({ operand, limit }) => (limit ? [] : [operand])));
    const isOnlyRead = (load: Operand): boolean =>
      read.has(load) || this.loans.has(load) || (isOnlyTested(host, load) && !escapes.has(load));
    const handovers = findLastHandovers(context, variables, graph, steps, isOnlyRead);
    for (const { op, node } of steps) {
      const variable = op === "load" ? variables.at(node) : undefined;
      if (variable) escapes.link(node, handovers.has(node) ? escapes.identityOf(variable) : variable);
    }
    if (handovers.size > 0) traceIdentities(context, variables, [...operations.values()], copies, handovers);
    return handovers;
  }

  /** The graph has no step for some uses, such as a computed key's. */
  private isLost(operand: Operand): boolean {
    const { host } = this.context;
    if (!this.forms.has(operand) || this.used.has(operand) || !host.isExpression(operand)) return false;
    const outer = wrapped(host, operand);
    const { parent } = outer;
    const isBeforeComma = host.isBinaryExpression(parent) && parent.operatorToken.kind === host.SyntaxKind.CommaToken;
    return !host.isExpressionStatement(parent) && !host.isForStatement(parent) && !isBeforeComma;
  }

  private describe({ op, node }: Step): string {
    const { host } = this.context;
    if (op === "call")
      return `is given to '${(isInvocation(host, node) && calleeName(host, node)) || excerpt(node)}', which takes objects`;
    if (op === "set" || op === "store") return `is stored in '${excerpt(node)}'`;
    if (op === "build") return "is put into an array or an object";
    if (op === "return" || op === "exit") return "is returned to code that takes objects";
    return op === "suspend" ? "is yielded or awaited" : `is used by '${excerpt(node)}', which stays as written`;
  }
}
