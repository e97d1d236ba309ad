import type ts from "typescript";
import { memo, type TypeScript } from "../compiler/compiler.js";
import {
  accessOf,
  argumentPlace,
  callOf,
  isFunctionValue,
  isInside,
  isLocal,
  isOnlyTested,
  isStatic,
  unitOf,
  unwrap,
  wrapped,
} from "../compiler/syntax.js";
import { isBehaviour } from "../reading/properties.js";
import type { Reading } from "../reading/reading.js";
import { type Callees, parameterOf } from "../effects/callees.js";
import { isPrompt, isTimer } from "../effects/habits.js";
import type { Doubts } from "./doubts.js";
import type { Holders } from "./holders.js";
import { isClosure, isVar, rootOfBinding, type Scopes, type Variable } from "./scopes.js";

/** Which of one file's variables and closures can hold references. */
export class Values {
  private readonly host: TypeScript;
  private readonly holding = new Map<Variable, boolean>();
  private readonly direct = new Map<ts.Node, boolean>();

  constructor(
    private readonly reading: Reading,
    readonly scopes: Scopes,
    private readonly holders: Holders,
    private readonly callees: Callees,
    readonly doubts: Doubts,
  ) {
    this.host = reading.compiler.ts;
  }

  holds(start: Variable): boolean {
    return memo(this.holding, start, () => {
      const reached = new Set([start]);
      for (const variable of reached) {
        const closure = this.closureOf(variable);
        if (closure === undefined ? this.holdsByType(variable) : this.hasProperties(variable, closure)) return true;
        if (closure !== undefined) for (const captured of this.scopes.capturedBy(closure)) reached.add(captured);
      }
      return false;
    });
  }

  /** Those that can hold references. */
  capturesOf(closure: ts.Node): Variable[] {
    return this.scopes.capturedBy(closure).filter((variable) => this.holds(variable));
  }

  /** The function or class that a name always stands for. */
  closureOf({ name, declaration, isReassigned }: Variable): ts.Node | undefined {
    const { host } = this;
    if (isReassigned || name === "this" || name === "arguments") return undefined;
    const value =
      host.isVariableDeclaration(declaration) && declaration.initializer
        ? unwrap(host, declaration.initializer)
        : declaration;
    return isClosure(host, value) ? value : undefined;
  }

  /**
   * Whether a closure is only ever run from its maker's own code, so that its maker can root what it captures, and it needs
   * to say nothing at run time.
   */
  isDirect(closure: ts.Node): boolean {
    const { host } = this;
    return memo(this.direct, closure, () => {
      const { parent } = wrapped(host, closure);
      if (host.isClassLike(closure) || (host.isFunctionExpression(closure) && closure.name)) return false;
      const name = host.isFunctionDeclaration(closure)
        ? closure.name
        : host.isVariableDeclaration(parent)
          ? parent.name
          : undefined;
      if (name === undefined) return isFunctionValue(host, closure) && this.isRunAtOnce(closure);
      const variable = this.scopes.at(name);
      if (variable === undefined || variable.isStatic || this.closureOf(variable) !== closure) return false;
      return variable.references.every(
        (use) => [variable.home, closure].includes(unitOf(host, use)) && this.isRunAtOnce(use),
      );
    });
  }

  /** Whether the variable may not have been given its first value when the closure, or anything in it, runs. */
  isLate(variable: Variable, closure: ts.Node): boolean {
    const { host } = this;
    const { declaration, name, home } = variable;
    if (name === "this") return isDerivedConstructor(host, declaration);
    const root = rootOfBinding(host, declaration);
    if (host.isParameter(root)) return closure.pos < root.end || !isInside(closure, root.parent);
    if (host.isFunctionLike(declaration) || isVar(host, declaration)) return false;
    if (host.isCaseClause(root.parent.parent.parent ?? root)) return true;
    // A hoisted function runs no earlier than the first code that names it.
    const starts = new Set([closure]);
    for (const start of starts) {
      const outermost = host.findAncestor(start, (node) => unitOf(host, node) === home && isClosure(host, node));
      const hoisted =
        outermost && host.isFunctionDeclaration(outermost) && outermost.name && !isInside(root, outermost)
          ? this.scopes.at(outermost.name)
          : undefined;
      if (hoisted === undefined && start.pos < root.end) return true;
      if (hoisted?.isStatic) return true;
      for (const use of hoisted?.references ?? []) starts.add(use);
    }
    return false;
  }

  typeOf({ name, declaration, references }: Variable): ts.Type | undefined {
    const { checker } = this.reading.compiler;
    if (name === "this" || name === "arguments") return references[0] && checker.getTypeAtLocation(references[0]);
    const symbol = checker.getSymbolAtLocation((declaration as ts.NamedDeclaration).name as ts.Node);
    return symbol && checker.getTypeOfSymbol(symbol);
  }

  /** A variable whose references a closure is sure to use, by their types: `any` and functions do not count. */
  referenceUsedBy(closure: ts.Node): Variable | undefined {
    const { host } = this;
    const { kinds, compiler, index } = this.reading;
    const isHarmless = (use: ts.Node): boolean => {
      const { parent } = wrapped(host, use);
      if (isOnlyTested(host, use)) return true;
      if (!accessOf(host, parent) || kinds.ofType(kinds.typeOf(use))) return !kinds.holdsReferences(kinds.typeOf(use));
      const member = index.symbolAt(parent);
      const isData = member !== undefined && !isBehaviour(compiler, member);
      return !kinds.holdsReferences(kinds.typeOf(isData ? parent : use));
    };
    const closures = new Set([closure]);
    for (const each of closures) {
      for (const variable of this.capturesOf(each)) {
        const inner = this.closureOf(variable);
        if (inner !== undefined) closures.add(inner);
        else if (variable.references.some((use) => isInside(use, each) && !isHarmless(use))) return variable;
      }
    }
    return undefined;
  }

  /** As in `new Promise((resolve) => setTimeout(resolve, 10))`, whose type says `unknown`. */
  settlesWithNothing(executor: ts.Node): boolean {
    const { host } = this;
    const givesNothing = (use: ts.Node): boolean => {
      const place = argumentPlace(host, use);
      if (place) return isTimer(this.callees.of(place.call)) && (place.call.arguments?.length ?? 0) <= 2;
      return (
        callOf(host, use)?.arguments?.every((each) => !this.holders.holds(this.reading.kinds.typeOf(each))) === true
      );
    };
    return (
      isFunctionValue(host, executor) &&
      executor.parameters.every(({ name }) => this.scopes.at(name)?.references.every(givesNothing))
    );
  }

  private holdsByType(variable: Variable): boolean {
    const { host, holders } = this;
    const { name, declaration } = variable;
    const { parent } = declaration;
    if (name === "this" && host.isClassLike(parent))
      return host.isClassStaticBlockDeclaration(declaration) || isStatic(host, declaration)
        ? isLocal(host, parent)
        : holders.holdsAsThis(parent);
    if (name === "this" || name === "arguments" || this.doubts.has(variable)) return true;
    // What `resolve` is given goes to its promise.
    const place = host.isParameter(declaration) && !variable.isReassigned ? argumentPlace(host, parent) : undefined;
    if (place && host.isNewExpression(place.call) && this.callees.of(place.call).owner === "PromiseConstructor")
      return false;
    const type = this.typeOf(variable);
    return type === undefined || holders.holds(type);
  }

  /** A class's static fields, or those that have been given to a function. */
  private hasProperties(variable: Variable, closure: ts.Node): boolean {
    const { compiler, shapes, facts } = this.reading;
    if (this.host.isClassLike(closure)) return isLocal(this.host, closure);
    const isHolder = (member: ts.Symbol): boolean =>
      !isBehaviour(compiler, member) && facts.canHoldReferences(shapes.readField(member).shape);
    return this.typeOf(variable)?.getProperties().some(isHolder) === true;
  }

  /** Whether the value is called where it stands, or given to a built-in that is done with it on returning. */
  private isRunAtOnce(value: ts.Node): boolean {
    const { host } = this;
    const place = argumentPlace(host, value);
    if (place === undefined) return callOf(host, value) !== undefined;
    const callee = this.callees.of(place.call);
    if (!isPrompt(callee)) return false;
    const isExecutor = host.isNewExpression(place.call) && callee.owner === "PromiseConstructor";
    const { isFunction = false, type } = parameterOf(callee, place.index) ?? {};
    // One that takes any function, as `Object.freeze` does, gives it back.
    return isFunction && !type?.isTypeParameter() && (isExecutor || !callee.makesOpaque);
  }
}

export function isDerivedConstructor(host: TypeScript, node: ts.Node): boolean {
  return (
    host.isConstructorDeclaration(node) &&
    node.parent.heritageClauses?.some(({ token }) => token === host.SyntaxKind.ExtendsKeyword) === true
  );
}
