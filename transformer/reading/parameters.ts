import type ts from "typescript";
import { memo } from "../compiler/compiler.js";
import {
  accessOf,
  argumentPlace,
  calleeName,
  callOf,
  hasBody,
  type Invocation,
  isFunctionValue,
  isPlainAssignment,
  isUsingDeclaration,
  unitOf,
  wrapped,
} from "../compiler/syntax.js";
import type { Reading } from "./reading.js";

/**
 * What a function can do with an argument: call it before returning, store it somewhere that lasts, root it for good, or
 * hold it in a root for at least as long as it runs.
 */
export type Treatment = "called" | "stored" | "rooted" | "held";

/** Functions that gather what their callback returns, and so hold it across the callback's next run. */
export const GATHERING = /^(map|flatMap|from)$/;

/** Functions with no visible body that take a callback for later. */
const DEFERRING =
  /^(set(Timeout|Interval|Immediate)|queueMicrotask|nextTick|request\w+|then|catch|finally|bind|defer|adopt|cleaner|implementTrace|subscribe|once|o(n|ff)([A-Z]\w*)?|(add|remove|prepend)\w*Listener|register\w*)$/;
const STORING = /^(push|unshift|splice|set|add|fill|alloc|adopt)$/;

/** Follows arguments through the parameters that receive them. */
export class Parameters {
  private readonly answers = new Map<Treatment, Map<ts.Declaration, boolean>>();
  private lastCall: Invocation | undefined;
  private lastCallee: ts.SignatureDeclaration | undefined;

  constructor(private readonly reading: Reading) {}

  /** The function that a call resolves to; of several overloads, the one with the body. */
  calleeOf(call: Invocation): ts.SignatureDeclaration | undefined {
    // The questions about one call come one after another.
    if (call !== this.lastCall) [this.lastCallee, this.lastCall] = [this.findCallee(call), call];
    return this.lastCallee;
  }

  /** The name of the runtime's function or method that a call resolves to, if it does. */
  runtimeNameOf(call: Invocation): string | undefined {
    const callee = this.calleeOf(call);
    return callee && this.reading.api.declares(callee) ? (callee.name as Partial<ts.Identifier>)?.text : undefined;
  }

  private findCallee(call: Invocation): ts.SignatureDeclaration | undefined {
    const { ts: host, checker } = this.reading.compiler;
    const declaration = checker.getResolvedSignature(call)?.declaration;
    if (declaration === undefined || host.isJSDocSignature(declaration)) return undefined;
    if (hasBody(host, declaration) || declaration.getSourceFile().isDeclarationFile) return declaration;
    const siblings = host.isConstructorDeclaration(declaration)
      ? declaration.parent.members.filter(host.isConstructorDeclaration)
      : declaration.name && checker.getSymbolAtLocation(declaration.name)?.declarations;
    return siblings?.find((sibling) => hasBody(host, sibling)) ?? declaration;
  }

  receiving(call: Invocation, index: number): ts.ParameterDeclaration | undefined {
    const parameters = ownParameters(this.calleeOf(call));
    const last = parameters.at(-1);
    return parameters[index] ?? (last?.dotDotDotToken ? last : undefined);
  }

  /** Whether the callee treats this argument so. */
  treats(call: Invocation, index: number, treatment: Treatment): boolean {
    const parameter = this.receiving(call, index);
    if (parameter === undefined) return false;
    return hasBody(this.reading.compiler.ts, parameter.parent)
      ? this.is(parameter, treatment)
      : this.isAssumed(call, parameter, treatment);
  }

  /** Whether a parameter or a variable is treated so, here or in a function that it is passed to. */
  is(declaration: ts.Declaration, treatment: Treatment): boolean {
    const answers = memo(this.answers, treatment, () => new Map<ts.Declaration, boolean>());
    return memo(answers, declaration, () => {
      const reached = new Set([declaration]);
      for (const current of reached) {
        if (answers.get(current) === false) continue;
        if (treatment === "stored" && this.reading.compiler.ts.isParameterPropertyDeclaration(current, current.parent))
          return true;
        if (this.reading.index.referencesTo(current).some((use) => this.isTreatedAt(use, current, treatment, reached)))
          return true;
      }
      for (const current of reached) answers.set(current, false);
      return false;
    });
  }

  private isTreatedAt(
    use: ts.Node,
    declaration: ts.Declaration,
    treatment: Treatment,
    reached: Set<ts.Declaration>,
  ): boolean {
    const { ts: host } = this.reading.compiler;
    if (treatment === "called" && !this.runsWith(use, declaration)) return false;
    const outer = wrapped(host, use);
    const { parent } = outer;
    const place = argumentPlace(host, use);
    const parameter = place && this.receiving(place.call, place.index);
    if (place && parameter) {
      if (!hasBody(host, parameter.parent)) {
        // A root that is declared with `using` is gone when its function returns.
        const isScoped = treatment === "rooted" && isUsingDeclaration(host, place.call.parent);
        return !isScoped && this.isAssumed(place.call, parameter, treatment);
      }
      reached.add(parameter);
    }
    if (host.isVariableDeclaration(parent) && parent.initializer === outer) reached.add(parent);

    if (treatment === "called") {
      const isIndirect = ["call", "apply"].includes(accessOf(host, parent)?.name ?? "");
      return callOf(host, isIndirect ? parent : use) !== undefined;
    }
    const target = isPlainAssignment(host, parent) && parent.right === outer ? accessOf(host, parent.left) : undefined;
    if (treatment !== "stored") return target?.name === "gc";
    return target !== undefined || host.isPropertyAssignment(parent) || host.isShorthandPropertyAssignment(parent);
  }

  private isAssumed(call: Invocation, parameter: ts.ParameterDeclaration, treatment: Treatment): boolean {
    const { compiler, api } = this.reading;
    const name = calleeName(compiler.ts, call) ?? "";
    if (treatment === "rooted" || treatment === "held") return name === "root" && api.declares(parameter);
    if (treatment === "stored") return STORING.test(name);
    const isCallback =
      compiler.checker.getTypeAtLocation(parameter).getNonNullableType().getCallSignatures().length > 0;
    const isDeferring = compiler.ts.isNewExpression(call) ? name !== "Promise" : DEFERRING.test(name);
    return isCallback && !isDeferring;
  }

  /** Whether `use` runs while the function that declares the name does, and not in a closure that outlasts it. */
  private runsWith(use: ts.Node, declaration: ts.Declaration): boolean {
    const { ts: host } = this.reading.compiler;
    const home = unitOf(host, declaration);
    for (let unit = unitOf(host, use); unit !== home; unit = unitOf(host, unit)) {
      if (host.isFunctionDeclaration(unit) || host.isVariableDeclaration(unit.parent ?? unit)) continue;
      if (!isFunctionValue(host, unit)) return false;
      const place = argumentPlace(host, unit);
      const name = (place && calleeName(host, place.call)) ?? "";
      if (place ? DEFERRING.test(name) || STORING.test(name) : !callOf(host, unit)) return false;
    }
    return true;
  }
}

/** Without a `this` parameter, which takes no argument. */
export function ownParameters(callee: ts.SignatureDeclaration | undefined): readonly ts.ParameterDeclaration[] {
  return callee?.parameters.filter(({ name }) => (name as Partial<ts.Identifier>).text !== "this") ?? [];
}
