import type ts from "typescript";
import { SELF } from "../code/edits.js";
import type { TypeScript } from "../compiler/compiler.js";
import {
  accessOf,
  excerpt,
  isAsync,
  isInsideChain,
  isPattern,
  isWritten,
  unitOf,
  wrapped,
} from "../compiler/syntax.js";
import { isPlainIterable } from "../effects/callees.js";
import type { CallStep, Operand, Step, WriteStep } from "../flow/graph.js";
import { hoistedAfter } from "../flow/hoisting.js";
import { isBehaviour } from "../reading/properties.js";
import { conductOfCall } from "./calls.js";
import type { Conduct } from "./conduct.js";
import type { FileContext } from "./context.js";
import { isConsumedAtOnce, standInFor } from "./iteration.js";
import { conductOfElement } from "./jsx.js";
import { isPrototype, isStoredOutOfSight } from "./out-of-sight.js";
import { refuseKept } from "./refusals.js";
import { type Variable } from "./scopes.js";

/** What can have a slot in a frame. */
export type Held = Variable | Operand;

export function isVariable(held: Held): held is Variable {
  return "references" in held;
}

const NOTHING: Conduct = { held: [] };

/** What the operands of one function stand for, and what each of its steps needs of them. */
export class Operands {
  private readonly host: TypeScript;
  /** The step that says what an operand is. */
  private readonly definers = new Map<Operand, Step>();
  private readonly conducts = new Map<Step, Conduct>();
  /** Those that generated code replaces or reads again, and that therefore stand for themselves. */
  private readonly own = new Set<Operand>();
  readonly sites = new Set<Step>();

  constructor(
    private readonly context: FileContext,
    private readonly steps: readonly Step[],
  ) {
    this.host = context.reading.compiler.ts;
    for (const step of steps) {
      const { op, output } = step;
      const isSecond = op === "bypass" || op === "default" || (op === "pass" && output === step.inputs[0]);
      if (op === "get" && isForBundler(context, step.node)) continue;
      if (output !== undefined && !isSecond) this.definers.set(output, step);
      // An iterator that cannot collect by itself still hides what it holds from the collections between its steps.
      if (context.collecting.at(step) || (op === "open" && standInFor(context, step))) this.sites.add(step);
      const conduct = this.findConduct(step);
      if (conduct === NOTHING) continue;
      this.conducts.set(step, conduct);
      for (const [operand] of conduct.wrappers ?? []) this.own.add(operand);
    }
  }

  /** The expressions that the function returns and that can hold references. */
  get results(): ts.Node[] {
    const isResult = ({ op, node }: Step): boolean =>
      op === "return" || (op === "exit" && !this.host.isReturnStatement(node));
    return this.steps.filter(isResult).flatMap(({ inputs }) => inputs.filter((input) => this.mayHold(input)));
  }

  conductOf(step: Step): Conduct {
    return this.conducts.get(step) ?? NOTHING;
  }

  /** Gives an operand a slot whatever its type, so that generated code can read it again. */
  force(operand: Operand): void {
    if (this.nameOf(operand) === undefined) this.own.add(operand);
  }

  /** The variable whose name gives the operand's value for as long as the operand waits. */
  nameOf(operand: Operand): Variable | undefined {
    const variable =
      this.definers.get(operand)?.op === "load" && !this.own.has(operand)
        ? this.context.values.scopes.at(operand)
        : undefined;
    return variable && !variable.isReassigned && !variable.isStatic ? variable : undefined;
  }

  /** What must be kept for the operand to stay valid. An operand in the list may yet hold nothing: see `holds`. */
  expand(operand: Operand): Held[] {
    const step = this.definers.get(operand);
    if (step === undefined) return [];
    const parts = this.partsOf(operand, step);
    return this.own.has(operand)
      ? [...new Set([operand, ...parts.filter((part) => isVariable(part) && this.isCaptureOf(operand))])]
      : parts;
  }

  /** For an operand that `expand` has listed. */
  holds(operand: Operand): boolean {
    const { reading, holders, values } = this.context;
    const step = this.definers.get(operand);
    if (this.own.has(operand) || step?.op === "closure" || step?.op === "catch") return true;
    if (step?.op === "get" && (!this.canBeWrapped(operand) || this.isMethod(operand))) return false;
    if (step?.op === "spread") return this.mayHold(step.inputs[0] as Operand);
    if (step?.op === "build" && this.capturesOfMethods(step.node).length > 0) return true;
    if (step?.op === "call") {
      if (this.conductOf(step).result?.isHolder) return true;
      const [first] = step.args;
      const isPromise = this.host.isNewExpression(operand) && operand.expression.getText() === "Promise";
      if (isPromise && first && values.settlesWithNothing(first)) return false;
    }
    return values.doubts.has(operand) || holders.holds(reading.kinds.typeOf(operand));
  }

  mayHold(operand: Operand): boolean {
    return this.expand(operand).some((held) => isVariable(held) || this.holds(held));
  }

  /** The variables that a step reads by itself, beside its inputs. */
  variablesReadBy({ op, node }: Step): Variable[] {
    const { values } = this.context;
    if (op === "build") return this.capturesOfMethods(node);
    if (op === "store" && node.kind === this.host.SyntaxKind.SuperKeyword) return this.propertiesSetAfter(node);
    if (op === "closure") {
      // A later declaration, or an earlier turn of a loop, has no value that the closure could need.
      const isHoisted = this.host.isFunctionDeclaration(node);
      const start = isHoisted ? (hoistedAfter(this.host, node)?.end ?? node.parent.pos) : node.pos;
      const exists = ({ declaration, home, isReassigned, name }: Variable): boolean =>
        declaration.pos < start ||
        isReassigned ||
        name === "this" ||
        home !== unitOf(this.host, node) ||
        this.host.isParameter(declaration);
      return values.isDirect(node) ? [] : values.capturesOf(node).filter(exists);
    }
    const name = op === "dispose" ? (node as ts.VariableDeclaration).name : op === "load" ? node : undefined;
    return this.variablesBehind(name && values.scopes.at(name));
  }

  /** The parameters that become fields once `super(...)` has returned. */
  private propertiesSetAfter(call: ts.Node): Variable[] {
    const { host } = this;
    const constructor = unitOf(host, call);
    if (!host.isConstructorDeclaration(constructor)) return [];
    return constructor.parameters
      .filter((parameter) => host.isParameterPropertyDeclaration(parameter, constructor))
      .flatMap(({ name }) => this.variablesBehind(this.context.values.scopes.at(name)));
  }

  private variablesBehind(variable: Variable | undefined): Variable[] {
    const { values } = this.context;
    if (variable === undefined || variable.isStatic || !values.holds(variable)) return [];
    const closure = values.closureOf(variable);
    return closure && values.isDirect(closure) ? values.capturesOf(closure) : [variable];
  }

  private capturesOfMethods(node: ts.Node): Variable[] {
    const { host } = this;
    const methods = host.isObjectLiteralExpression(node) ? node.properties.filter(host.isFunctionLike) : [];
    return methods.flatMap((method) => this.context.values.capturesOf(method));
  }

  private isCaptureOf(operand: Operand): boolean {
    const { values } = this.context;
    const variable = values.scopes.at(operand);
    return values.isDirect((variable && values.closureOf(variable)) ?? operand);
  }

  private partsOf(operand: Operand, step: Step): Held[] {
    const { host } = this;
    const { values, reading } = this.context;
    const [input] = step.inputs;
    switch (step.op) {
      case "load": {
        const variable = values.scopes.at(operand);
        // The variable can be given another value while this one waits.
        if (variable?.isReassigned && this.canBeWrapped(operand)) return values.holds(variable) ? [operand] : [];
        return this.variablesBehind(variable);
      }
      case "closure":
        if (values.isDirect(operand)) return values.capturesOf(operand);
        return host.isClassLike(operand) || values.capturesOf(operand).length > 0 ? [operand] : [];
      case "pass":
      case "return":
      case "open":
        return input === undefined || input === operand ? [] : this.expand(input);
      case "call":
        if (step.receiver && isConsumedAtOnce(reading, operand)) return this.expand(step.receiver);
        return step.callee.kind === host.SyntaxKind.SuperKeyword ? [] : [operand];
      case "catch":
        return this.isThrownHeld(operand) ? [operand] : [];
      case "get":
      case "build":
      case "join":
      case "spread":
      case "suspend":
        return [operand];
      default:
        return [];
    }
  }

  private canBeWrapped(operand: Operand): boolean {
    const { host } = this;
    let end = operand;
    while (isInsideChain(host, end)) end = wrapped(host, end).parent;
    const isTagName = (operand.parent as Partial<ts.JsxOpeningElement>).tagName === operand;
    return !isWritten(host, operand) && !isTagName && !host.isDeleteExpression(wrapped(host, end).parent);
  }

  /** A method that is being called, and that its receiver keeps. */
  private isMethod(access: Operand): boolean {
    const { compiler, index } = this.context.reading;
    const { parent } = wrapped(this.host, access);
    if (!this.host.isCallExpression(parent) && !this.host.isTaggedTemplateExpression(parent)) return false;
    if ((parent as ts.CallExpression).arguments?.includes(wrapped(this.host, access) as ts.Expression)) return false;
    const member = accessOf(this.host, access)?.name === undefined ? undefined : index.symbolAt(access);
    return member !== undefined && (isBehaviour(compiler, member) || !(member.flags & this.host.SymbolFlags.Property));
  }

  /** A library's `finally` can be passed through by whatever its users throw. */
  private isThrownHeld(region: Operand): boolean {
    const { holders, reading } = this.context;
    return (
      !this.host.isCatchClause(region) &&
      (holders.throwsReferences || (reading.isLibrary && this.host.isTryStatement(region)))
    );
  }

  private findConduct(step: Step): Conduct {
    const { host, context } = this;
    const isSite = this.sites.has(step);
    if (step.op === "call") return this.conductOfCall(step, isSite);
    if (step.op === "store" || step.op === "set") {
      const outOfSight = this.conductOfStore(step);
      if (outOfSight !== undefined) return outOfSight;
    }
    const ofElement = step.op === "build" && conductOfElement(context, step, (operand) => this.mayHold(operand));
    if (ofElement) return isSite ? { ...ofElement, held: step.inputs } : ofElement;
    if (!isSite) return NOTHING;
    const standIn = standInFor(context, step);
    // What a generator yields is its consumer's at once, unless that waits for a promise.
    const isHandedOver =
      host.isYieldExpression(step.node) &&
      step.op === "suspend" &&
      !step.node.asteriskToken &&
      !isAsync(host, unitOf(host, step.node));
    if (
      step.op === "open" &&
      isPattern(host, step.node) &&
      this.definers.get(step.inputs[0] as Operand)?.op === "extract" &&
      !isPlainIterable(context.reading, step.node as ts.Expression) &&
      context.holders.holds(context.reading.kinds.typeOf(step.node))
    )
      context.refuse({
        node: step.node,
        message: `Cannot root what '${excerpt(step.node)}' takes from an iterator inside another pattern.`,
        fix: "Give the iterator a name, and take it apart in a declaration of its own.",
      });
    return { held: isHandedOver ? [] : step.inputs, wrappers: standIn && new Map([standIn]) };
  }

  private conductOfCall(step: CallStep, isSite: boolean): Conduct {
    const conduct = conductOfCall(this.context, step, isSite, (operand) => this.mayHold(operand));
    const { held, wrappers, result, refusals } = conduct;
    return held.length + (wrappers?.size ?? 0) + (refusals?.length ?? 0) > 0 || result ? conduct : NOTHING;
  }

  private conductOfStore(step: WriteStep): Conduct | undefined {
    const { context, host } = this;
    const value = step.inputs.at(-1);
    const variable = step.op === "store" ? context.values.scopes.at(step.node) : undefined;
    if (
      value === undefined ||
      !host.isBinaryExpression(step.cause) ||
      (variable && !variable.isStatic) ||
      !this.mayHold(value)
    )
      return undefined;
    // A prototype lasts as long as its class does, so there is nothing to release.
    const isPatch = step.op === "set" && isPrototype(context.reading, step.inputs[0] as Operand);
    if (!isPatch && !isStoredOutOfSight(context.reading, step, step.op === "set")) return undefined;
    const refusal = isPatch ? undefined : refuseKept(context, value, `'${excerpt(step.node)}'`);
    return {
      held: [],
      wrappers: new Map([[value, `${context.rt()}.entrust(${SELF})`]]),
      refusals: refusal && [refusal],
    };
  }
}

/** `import.meta.hot`, `module.hot` and their like. A bundler knows these by their text, and they last as long as the module. */
function isForBundler({ reading, values }: FileContext, read: ts.Node): boolean {
  const { ts: host } = reading.compiler;
  const { expression: object, name } = read as Partial<ts.PropertyAccessExpression>;
  if (object === undefined || name === undefined) return false;
  if (host.isMetaProperty(object)) return object.keywordToken === host.SyntaxKind.ImportKeyword;
  const isModule = host.isIdentifier(object) && object.text === "module";
  return isModule && name.text === "hot" && values.scopes.at(object)?.isStatic !== false;
}
