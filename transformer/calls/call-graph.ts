import type ts from "typescript";
import { memo, walk } from "../compiler/compiler.js";
import {
  accessOf,
  argumentPlace,
  callOf,
  constructorOf,
  expressionOfName,
  hasBody,
  isAssignedTo,
  isChoice,
  isFunctionValue,
  isInside,
  isInvocation,
  isPlainAssignment,
  isUsingDeclaration,
  type Unit,
  unitOf,
  unwrap,
  wrapped,
} from "../compiler/syntax.js";
import { pathOf } from "../reading/manifest.js";
import type { Reading } from "../reading/reading.js";
import { canDispatchTo } from "./dispatch.js";
import { type Cause, chainOf, type Effect, type Link } from "./effect.js";
import { UntrackedValues } from "./untracked-values.js";

const COLLECTING_METHODS = ["safepoint", "collect", "collectYoung", "reallocate"];
/** Past this many functions in one variable or parameter, the rest are taken to keep nothing. */
const MOST_SOURCES = 8;

/**
 * Finds all that can collect, by spreading an effect outward from the collector's methods: to the calls of whatever
 * has it, to the functions that make those calls, and along every flow of such a function as a value.
 * Its cost is in proportion to the code that can collect, not to the program.
 */
export class CallGraph {
  /** Calls, accessor uses, iterated expressions and `using` declarations that can collect. */
  readonly sites = new Map<ts.Node, Cause[]>();
  /** Functions, members and variables that can collect, nearest to the collector first. */
  readonly declarations = new Map<ts.Node, Effect[]>();
  private readonly values = new Map<ts.Node, Effect[]>();
  private readonly pending: (() => void)[] = [];
  private readonly untracked: UntrackedValues;

  /** `assumed` are parameters that are taken to be given something that collects. */
  constructor(
    private readonly reading: Reading,
    assumed: readonly ts.ParameterDeclaration[] = [],
  ) {
    this.untracked = new UntrackedValues(reading);
    this.seed();
    for (const via of assumed) this.addDeclaration(via, { trigger: "call", source: "unknown", chain: undefined, via });
    // Breadth first, so that each chain in a message is a shortest one.
    for (const step of this.pending) step();
  }

  private seed(): void {
    const { compiler, api, manifests } = this.reading;
    const { ts: host } = compiler;
    for (const member of api
      .declarationsOf("Heap")
      .filter(host.isClassLike)
      .flatMap(({ members }) => [...members])) {
      const isCollecting = COLLECTING_METHODS.includes(member.name?.getText() ?? "");
      if (isCollecting)
        this.addDeclaration(member, { trigger: "call", source: "collector", chain: undefined, via: undefined });
    }
    for (const file of compiler.program.getSourceFiles().filter((each) => manifests.of(each)?.collects)) {
      walk(host, file, (node) => {
        const isNamed = (node as ts.NamedDeclaration).name !== undefined || host.isFunctionDeclaration(node);
        const entry = isNamed || host.isFunctionTypeNode(node) ? manifests.entryFor("collects", node) : undefined;
        if (entry === undefined) return;
        const effect: Effect = {
          trigger: entry.isGenerator ? "generator" : "call",
          source: { entry },
          chain: chainOf(entry.chain),
          via: undefined,
        };
        if (isNamed) this.addDeclaration(node as ts.Declaration, effect);
        else this.addSignature(node, effect);
      });
    }
  }

  /** Records the effect and schedules its spreading, unless the node already has it. */
  private add(table: Map<ts.Node, Effect[]>, node: ts.Node, effect: Effect, spread: (effect: Effect) => void): void {
    const known = memo(table, node, () => []);
    const added: Effect = known.length < MOST_SOURCES ? effect : { ...effect, source: "unknown", via: undefined };
    const identity = ({ source }: Effect): unknown =>
      typeof source === "string" ? source : "unit" in source ? source.unit : source.entry;
    if (
      known.some(
        (other) => identity(other) === identity(added) && other.via === added.via && other.trigger === added.trigger,
      )
    )
      return;
    known.push(added);
    this.pending.push(() => spread(added));
  }

  private addDeclaration(declaration: ts.Declaration, effect: Effect): void {
    this.add(this.declarations, declaration, effect, (added) => this.spreadToUses(declaration, added));
  }

  private addValue(expression: ts.Node, effect: Effect): void {
    this.add(this.values, expression, effect, (added) => this.spreadValue(expression, added));
  }

  private addSignature(signature: ts.Node, effect: Effect): void {
    for (const value of this.untracked.withSignature(signature)) this.addValue(value, { ...effect, via: undefined });
  }

  private addSite(site: ts.Node, effect: Effect, isDirect: boolean): void {
    const { compiler, parameters } = this.reading;
    const { ts: host } = compiler;
    const chain = { step: site, next: this.withSourceNamed(site, effect) };
    memo(this.sites, site, () => []).push({ effect, isDirect, chain });

    const unit = unitOf(host, site);
    const { via } = effect;
    // Each call of this function is judged by what it passes.
    if (via?.parent === unit && parameters.is(via, "called")) return;
    if (host.isSourceFile(unit) || this.isAfterFirstAwait(unit, site)) return;
    const trigger = "asteriskToken" in unit && unit.asteriskToken ? "generator" : "call";
    const isConditional = via !== undefined && via.parent !== unit && isInside(unit, via.parent);
    this.addUnit(unit, { trigger, source: { unit }, chain, via: isConditional ? via : undefined });
  }

  /** Through an override or a callback, the call's own text does not say which function runs. */
  private withSourceNamed(site: ts.Node, { source, chain }: Effect): Link | undefined {
    const { compiler, parameters } = this.reading;
    const { ts: host } = compiler;
    const unit = typeof source !== "string" && "unit" in source ? source.unit : undefined;
    const isPlain = !isInvocation(host, site) || parameters.calleeOf(site) === unit;
    const name = unit && !isPlain ? pathOf(host, unit) : undefined;
    return name === undefined ? chain : { step: name, next: chain };
  }

  private addUnit(unit: Exclude<Unit, ts.SourceFile>, effect: Effect): void {
    const { ts: host } = this.reading.compiler;
    if (host.isConstructorDeclaration(unit) || host.isPropertyDeclaration(unit)) this.addClass(unit.parent, effect);
    else this.addDeclaration(unit, effect);
    if (isFunctionValue(host, unit)) this.addValue(unit, effect);
    else if (host.isObjectLiteralExpression(unit.parent)) this.addSignature(unit, effect);
  }

  private addClass(node: ts.ClassLikeDeclaration, effect: Effect): void {
    this.addDeclaration(node, effect);
    if (this.reading.compiler.ts.isClassExpression(node)) this.addValue(node, effect);
  }

  private spreadToUses(declaration: ts.Declaration, effect: Effect): void {
    const { compiler, index } = this.reading;
    const { ts: host } = compiler;
    const key = host.getNameOfDeclaration(declaration);
    if (key !== undefined && host.isComputedPropertyName(key))
      return this.spreadToImplicitCalls(declaration, key, effect);

    const isMember =
      host.isClassElement(declaration) ||
      host.isObjectLiteralElement(declaration) ||
      host.isTypeElement(declaration) ||
      host.isParameterPropertyDeclaration(declaration, declaration.parent);
    const uses = isMember
      ? index.candidatesFor(declaration).filter((name) => this.canRefer(name, declaration))
      : index.referencesTo(declaration);
    for (const name of uses) {
      const use = expressionOfName(host, name);
      // A callback that has been stored runs on behalf of any caller.
      const here = use === name ? effect : { ...effect, via: undefined };
      if (host.isAccessor(declaration)) {
        if (host.isSetAccessor(declaration) === isAssignedTo(host, use) && use !== name) this.addSite(use, here, false);
      } else if (host.isBindingElement(name.parent) && name.parent.initializer !== name) {
        this.addDeclaration(name.parent, here);
      } else {
        this.addValue(use, here);
      }
    }
  }

  private canRefer(name: ts.Node, member: ts.Declaration): boolean {
    const { compiler, index } = this.reading;
    const symbol = index.symbolAt(name);
    if (symbol === undefined || symbol.declarations?.includes(member)) return symbol !== undefined;
    const use = expressionOfName(compiler.ts, name);
    const receiver = use === name ? undefined : accessOf(compiler.ts, use)?.object;
    return receiver !== undefined && canDispatchTo(this.reading, member, receiver, symbol);
  }

  /** `using` calls `[Symbol.dispose]`, and iteration calls `[Symbol.iterator]`; either may be called by name too. */
  private spreadToImplicitCalls(member: ts.Declaration, key: ts.ComputedPropertyName, effect: Effect): void {
    const { compiler, index } = this.reading;
    const { ts: host, checker } = compiler;
    const has = (node: ts.Node): boolean =>
      checker
        .getTypeAtLocation(node)
        .getNonNullableType()
        .getProperties()
        .some(({ declarations }) => declarations?.includes(member));
    const keyName = accessOf(host, key.expression)?.name ?? key.expression.getText();
    const implicit = /dispose$/i.test(keyName)
      ? index.variables.filter((node) => isUsingDeclaration(host, node))
      : /iterator$/i.test(keyName)
        ? index.iterated
        : [];
    for (const site of implicit.filter(has)) this.addSite(site, effect, false);
    for (const name of index.named(keyName)) {
      const { parent } = expressionOfName(host, name);
      if (host.isElementAccessExpression(parent) && has(parent.expression)) this.addValue(parent, effect);
    }
  }

  private spreadValue(expression: ts.Node, effect: Effect): void {
    const { compiler } = this.reading;
    const { ts: host } = compiler;
    const value = wrapped(host, expression) as ts.Expression;
    const { parent } = value;
    const place = argumentPlace(host, value);
    if (this.spreadToCall(value, effect)) return;
    if (place !== undefined) return this.spreadArgument(value, place.call, place.index, effect);
    if (host.isExpressionWithTypeArguments(parent) && host.isHeritageClause(parent.parent))
      return this.spreadToSubclass(parent.parent, effect);

    if (isPlainAssignment(host, parent) && parent.right === value) {
      const targets = this.reading.index.symbolAt(unwrap(host, parent.left))?.declarations ?? [];
      const named = targets.filter((target) => host.getNameOfDeclaration(target) !== undefined);
      for (const target of named)
        this.addDeclaration(target, host.isVariableDeclaration(target) ? effect : { ...effect, via: undefined });
      if (named.length === 0) this.spreadToSignatures(value, effect);
    } else if (host.isConditionalExpression(parent) || host.isAwaitExpression(parent) || isChoice(host, parent)) {
      if (!host.isConditionalExpression(parent) || parent.condition !== value) this.addValue(parent, effect);
    } else if (
      (parent as Partial<ts.HasInitializer>).initializer === value ||
      host.isShorthandPropertyAssignment(parent) ||
      host.isExportAssignment(parent)
    ) {
      const isProperty = host.isObjectLiteralElement(parent) || host.isPropertyDeclaration(parent);
      this.addDeclaration(parent as ts.Declaration, isProperty ? { ...effect, via: undefined } : effect);
      if (host.isObjectLiteralElement(parent)) this.spreadToSignatures(value, effect);
    } else if (
      host.isArrayLiteralExpression(parent) ||
      host.isReturnStatement(parent) ||
      host.isArrowFunction(parent)
    ) {
      this.spreadToSignatures(value, effect);
    }
  }

  /** Returns whether the value is called or iterated where it stands. */
  private spreadToCall(value: ts.Expression, effect: Effect): boolean {
    const { ts: host } = this.reading.compiler;
    const { parent } = value;
    const method = accessOf(host, parent)?.name;
    const methodCall = method === undefined ? undefined : callOf(host, parent);
    if (effect.trigger === "iteration") {
      const isIterated =
        host.isForOfStatement(parent) || host.isSpreadElement(parent) || host.isYieldExpression(parent);
      const site = isIterated ? value : methodCall;
      if (site !== undefined) this.addSite(site, effect, false);
      return site !== undefined;
    }
    const direct = host.isTaggedTemplateExpression(parent) && parent.tag === value ? parent : callOf(host, value);
    const call = direct ?? (method === "call" || method === "apply" ? methodCall : undefined);
    if (method === "bind" && methodCall)
      this.addValue(methodCall, methodCall.arguments?.length === 1 ? effect : { ...effect, source: "unknown" });
    else if (call && effect.trigger === "generator") this.addValue(call, { ...effect, trigger: "iteration" });
    else if (call) this.addSite(call, effect, call === direct);
    return call !== undefined || method !== undefined;
  }

  private spreadArgument(
    value: ts.Expression,
    call: ts.CallExpression | ts.NewExpression,
    index: number,
    effect: Effect,
  ): void {
    const { compiler, parameters } = this.reading;
    const parameter = parameters.receiving(call, index);
    const isVisible = parameter !== undefined && hasBody(compiler.ts, parameter.parent);
    const isRun =
      effect.trigger === "iteration"
        ? !isVisible
        : effect.trigger === "call" && parameters.treats(call, index, "called");
    if (isRun) this.addSite(call, effect, false);
    if (isVisible && !parameter.dotDotDotToken) this.addDeclaration(parameter, { ...effect, via: parameter });
    else if (!isRun) this.spreadToSignatures(value, effect);
  }

  private spreadToSubclass({ token, parent: subclass }: ts.HeritageClause, effect: Effect): void {
    const { compiler, index } = this.reading;
    const { ts: host } = compiler;
    if (token !== host.SyntaxKind.ExtendsKeyword || !host.isClassLike(subclass)) return;
    const constructor = constructorOf(host, subclass);
    if (constructor === undefined) return this.addClass(subclass, effect);
    for (const call of index.calls) {
      if (call.expression.kind === host.SyntaxKind.SuperKeyword && unitOf(host, call) === constructor)
        this.addSite(call, effect, true);
    }
  }

  private spreadToSignatures(value: ts.Expression, effect: Effect): void {
    const { ts: host, checker } = this.reading.compiler;
    const inferred = host.isArrayLiteralExpression(value.parent)
      ? checker.getTypeAtLocation(value.parent).getNumberIndexType()
      : undefined;
    const types = [checker.getContextualType(value), inferred, checker.getTypeAtLocation(value)];
    for (const signature of new Set(types.flatMap((type) => this.untracked.signaturesOf(type))))
      this.addSignature(signature, effect);
  }

  /** An async function has returned to its caller by the time that it runs anything after an `await`. */
  private isAfterFirstAwait(unit: Unit, site: ts.Node): boolean {
    const { ts: host } = this.reading.compiler;
    if (!hasBody(host, unit) || !host.isBlock(unit.body) || unit.asteriskToken) return false;
    return unit.body.statements.some((statement) => {
      const first = host.isVariableStatement(statement)
        ? statement.declarationList.declarations[0]?.initializer
        : undefined;
      const expression = host.isExpressionStatement(statement) ? statement.expression : first;
      return expression !== undefined && host.isAwaitExpression(expression) && statement.end <= site.pos;
    });
  }
}
