import type ts from "typescript";
import type { AddressSlots } from "../code/address-slots.js";
import { type Edits, Layer, partOf, SELF, SHORTCUT } from "../code/edits.js";
import { memo, type TypeScript } from "../compiler/compiler.js";
import { isAbsence, isAssignment, isChainEnd, isInsideChain, isWritten, unwrap, wrapped } from "../compiler/syntax.js";
import type { SlotPlan } from "../shapes/slots.js";
import { CheckedVariables } from "./checked-variables.js";
import type { Construction, Provenance } from "./constructions.js";
import type { Context } from "./context.js";
import type { Value } from "./escapes.js";
import type { FileSites } from "./file-sites.js";
import type { Form } from "./forms.js";
import type { FunctionFlow } from "./function-flow.js";
import type { Operation, Table, Writer } from "./operation.js";
import { ReadBack } from "./read-back.js";
import { settled } from "./shortcuts.js";

/** V8 compiles no function of over 60 kB of bytecode, so a very long one takes the general paths. */
const MOST_SHORTCUTS = 400;

export function unboxerOf(form: Form | undefined): string {
  return form === "view" ? "unboxView" : "unbox";
}

/** One replacement, while it is being written. */
interface Draft {
  readonly node: ts.Node;
  readonly parts: ts.Node[];
  /** For an optional chain: the tests by which it stops short. */
  readonly exits: string[];
}

/** Rewrites the expressions of one function, once it is known which of its values are hybrids. */
export class Rewriter implements Writer {
  /** As many as one statement needs. */
  private readonly temporaries: string[] = [];
  private readonly scratches = new Set<string>();
  readonly active: Operation[];
  /** For the start of the function. */
  readonly entry: string[] = [];
  readonly checked: CheckedVariables;
  readonly readBack: ReadBack;
  private readonly host: TypeScript;
  private readonly byNode: Map<ts.Node, Operation>;
  private readonly guarded = new Set<ts.Node>();
  private readonly fused = new Set<ts.Node>();
  /** For the inner links of optional chains, which are written as text. */
  private readonly linkTemplates = new Map<ts.Node, [Layer, string][]>();
  private readonly counts = new Map<ts.Node | undefined, number>();
  private readonly targetNumbers = new Map<ts.Declaration, number>();
  private draft!: Draft;

  constructor(
    private readonly context: Context,
    private readonly flow: FunctionFlow,
    private readonly sites: FileSites,
    private readonly edits: Edits,
    slots: AddressSlots,
  ) {
    this.host = context.host;
    this.active = [...flow.operations.values()].filter((operation) => this.isActive(operation));
    this.byNode = new Map(this.active.map((operation) => [operation.node, operation]));
    this.checked = new CheckedVariables(context, flow, sites, edits, this.byNode);
    this.readBack = new ReadBack(context, flow, slots, edits);
  }

  get bare(): string {
    return this.sites.bare;
  }

  /** All that the rewritten function must declare. */
  get variables(): string[] {
    return [...this.checked.names, ...this.scratches, ...this.temporaries];
  }

  run(): void {
    const { host, flow, active } = this;
    const { escapes } = this.context;
    for (const { opens } of active)
      if (opens && flow.isHybrid(opens) && this.byNode.get(opens)?.inputs[0]?.form === "reference")
        this.fused.add(opens);
    for (const read of active.flatMap(({ compares = [] }) => compares)) if (this.byNode.has(read)) this.fused.add(read);
    for (const { from, to } of flow.copies)
      if (flow.isHybrid(to) && flow.formOf(to) !== "list")
        this.guard(from as ts.Node, this.keepsIdentityIn(to) ? undefined : flow.formOf(to));
    for (const [element, statement] of flow.extracted) if (flow.isHybrid(element)) this.settle(element, statement);
    for (const { inputs, outputs = [], boxesItself, keepsInputs, list, opened, node, tuple } of active) {
      const mayPassItOn =
        (list && this.keepsIdentityIn(list)) ||
        outputs.some(([output]) => this.keepsIdentity || !flow.isHybrid(output) || escapes.isKept(output));
      for (const { operand, form, limit, identity } of inputs) {
        const isNeededAsItIs =
          (identity !== undefined && (escapes.has(identity) || escapes.isKept(identity))) ||
          (limit !== undefined && (keepsInputs || escapes.isKept(limit) || (form === "reference" && mayPassItOn)));
        const opensItself = opened !== undefined && !this.fused.has(node) && flow.isHybrid(operand);
        if (!opensItself && (!limit || !escapes.has(limit))) this.guard(operand, isNeededAsItIs ? undefined : form);
      }
      for (const [output, form] of boxesItself ? [] : outputs)
        if (!flow.isHybrid(output)) {
          if (tuple === undefined) this.box(output, form);
          else if (!escapes.has(tuple)) this.add(output, Layer.Box, `${this.sites.tupleBoxer(tuple.keys)}(${SELF})`);
        }
    }
    for (const operand of flow.loans) if (flow.isHybrid(operand)) this.box(operand, flow.formOf(operand));
    for (const load of flow.lateBoxings) this.box(load, flow.formOf(load));
    this.readBack.writeVariables(() => this.scratch("it"));
    const endOf = (link: ts.Node): ts.Node => (isInsideChain(host, link) ? endOf(wrapped(host, link).parent) : link);
    for (const node of new Set(active.map((operation) => endOf(operation.node)))) this.replace(node);
  }

  /** The function may return a reference that it is given, which must then be that very one. */
  get keepsIdentity(): boolean {
    return this.context.routines.givesHybrids(this.flow.routine);
  }

  private keepsIdentityIn(holder: Value): boolean {
    const { escapes } = this.context;
    const identity = escapes.identityOf(holder);
    return this.keepsIdentity || escapes.has(identity) || escapes.isKept(holder) || escapes.isKept(identity);
  }

  /** For an expression whose value is about to be taken for a hybrid. Given its `form`, an object may become an address. */
  guard(operand: ts.Node, form?: Form): void {
    const { host, flow } = this;
    const isMadeHere = this.byNode.get(operand)?.outputs?.some(([output]) => output === operand);
    const isSure = isMadeHere || isAbsence(host, operand) || operand.kind === host.SyntaxKind.SuperKeyword;
    if (isSure || this.guarded.has(operand)) return;
    if (flow.isHybrid(operand)) return this.lighten(operand, form);
    this.guarded.add(operand);
    // An assignment's value goes to its target and is its result too.
    const { parent } = wrapped(host, operand);
    const isShared = isAssignment(host, parent) && !host.isExpressionStatement(parent.parent);
    const helper = form === undefined || isShared || flow.waits.all.has(operand) ? "object" : unboxerOf(form);
    this.add(operand, Layer.Hybrid, `${this.helper(helper)}(${SELF})`);
    const isValue = isShared && (parent as ts.BinaryExpression).right === wrapped(host, operand);
    if (isValue && !flow.isHybrid(parent)) this.add(parent, Layer.Box, `${this.helper("box")}(${SELF})`);
  }

  /** A variable that keeps its object is likely to have one, which the shortcuts that it goes on to could not take. */
  private lighten(load: ts.Node, form: Form | undefined): void {
    const { flow } = this;
    const variable = flow.variables.at(load);
    if (form === undefined || form === "list" || !variable || !this.context.escapes.isKept(variable)) return;
    if (flow.waits.all.has(load) || this.checkedAddress(load) !== undefined || isWritten(this.host, load)) return;
    this.guarded.add(load);
    this.add(load, Layer.Hybrid, settled(this, load, SELF, form === "view" ? "unpin" : "lighten"));
  }

  /** As `guard`, for a variable that a pattern has just given a value. */
  private settle(element: ts.BindingElement, statement: ts.Statement): void {
    const name = element.name.getText();
    const helper = this.keepsIdentityIn(element) ? "object" : unboxerOf(this.flow.formOf(element));
    this.edits.statements.add(statement, Layer.Box, `${SELF}; ${name} = ${this.helper(helper)}(${name});`);
  }

  text(operand: ts.Node): string {
    const { host, draft } = this;
    const text = isInsideChain(host, operand) ? this.link(operand) : partOf(draft.parts.push(operand) - 1);
    const outer = wrapped(host, operand);
    const link = outer.parent;
    if (
      !host.isOptionalChain(link) ||
      host.isNonNullExpression(link) ||
      !link.questionDotToken ||
      link.expression !== outer
    )
      return text;
    const held = this.temporary();
    // V8 compiles `== null` for objects, and takes a number the long way round.
    draft.exits.push(`(${held} = ${text}) === null || ${held} === void 0`);
    return held;
  }

  view(operand: ts.Node): string {
    const text = this.text(operand);
    const mustStay = this.flow.waits.all.has(operand) || this.context.escapes.isKept(operand);
    // What has just been opened or guarded is an address already, if it can be.
    const isSettled = this.byNode.has(operand) || this.guarded.has(operand);
    return mustStay || isSettled ? text : settled(this, operand, text, "unpin");
  }

  reread(operand: ts.Node): string | undefined {
    const text = this.readBack.textOf(operand);
    return text && `${this.helper("unpin")}(${text})`;
  }

  isFramed(view: ts.Node): boolean {
    return this.readBack.slotOf(view) !== undefined;
  }

  checkedAddress(operand: ts.Node, table?: Table): string | undefined {
    return this.checked.addressOf(operand, table);
  }

  helper(name: string): string {
    return this.sites.helper(name);
  }

  scratch(wanted: string): string {
    const name = this.sites.nameFor(wanted);
    this.scratches.add(name);
    return name;
  }

  targetAt(node: ts.Node): { name: string; isKnown: boolean } {
    const { targets } = this.flow;
    const variable = targets.sharedAt(node);
    const number = variable && memo(this.targetNumbers, variable, () => this.targetNumbers.size + 1);
    return { name: this.scratch(number ? `target${number}` : "got"), isKnown: targets.isKnownAt(node) };
  }

  shortcut(steps: readonly string[], test: string, fast: string, general: string): string {
    const last = this.active.length > MOST_SHORTCUTS ? general : `${SHORTCUT}(${test}, ${fast}, ${general})`;
    // The conditional can start a line only after a comma.
    return `(${steps.join(", ") || "0"}, ${last})`;
  }

  temporary(): string {
    const { host, counts, temporaries } = this;
    const statement = host.findAncestor(
      this.draft.node,
      (outer) => host.isStatement(outer) || outer === this.flow.unit,
    );
    const index = counts.get(statement) ?? 0;
    counts.set(statement, index + 1);
    return (temporaries[index] ??= this.sites.nameFor(`t${index + 1}`));
  }

  site(stem: string, value: string): string {
    return this.sites.site(stem, value);
  }

  itself(name: string): string {
    return this.sites.itself(name);
  }

  slot(plan: SlotPlan): string {
    return this.sites.slot(plan);
  }

  allocator(construction: Construction, provenance: Provenance): string {
    return this.sites.allocator(construction, provenance);
  }

  drafter(construction: Construction): string {
    return this.sites.drafter(construction);
  }

  nameOfParameter(parameter: ts.ParameterDeclaration): string {
    if (this.host.isIdentifier(parameter.name)) return parameter.name.text;
    const name = this.sites.nameFor(`pattern${parameter.parent.parameters.indexOf(parameter) + 1}`);
    this.edits.renamed.set(parameter, name);
    return name;
  }

  enter(statement: string): void {
    this.entry.push(statement);
  }

  wrap(operand: ts.Node, template: string): void {
    this.add(operand, Layer.Consumer, template);
  }

  isHybrid(value: Value): boolean {
    return this.flow.isHybrid(value);
  }

  isFused(node: ts.Node): boolean {
    return this.fused.has(node);
  }

  /** An operation on nothing but objects is quicker as written. */
  private isActive(operation: Operation): boolean {
    const { flow, context } = this;
    const { inputs, outputs = [], unless } = operation;
    if (unless && context.escapes.has(unless)) return false;
    return (
      inputs.some(({ operand }) => flow.isHybrid(operand)) ||
      outputs.some(([output]) => flow.isHybrid(output)) ||
      operation.isNeeded?.() === true
    );
  }

  private box(node: ts.Node, form: Form | undefined): void {
    this.add(node, Layer.Box, `${this.helper(form === "view" ? "boxView" : "box")}(${SELF})`);
  }

  private add(node: ts.Node, layer: Layer, template: string): void {
    if (!isInsideChain(this.host, node)) return this.edits.expressions.add(node, layer, template);
    this.linkTemplates.set(node, [...(this.linkTemplates.get(node) ?? []), [layer, template]]);
  }

  private replace(node: ts.Node): void {
    const { parts, exits } = (this.draft = { node, parts: [], exits: [] });
    const text = isChainEnd(this.host, node) ? this.link(node) : this.byNode.get(node)?.write(this);
    if (text === undefined) return;
    const fallback = exits.length > 0 ? this.fallbackOf(node) : undefined;
    if (fallback === undefined) {
      const whole = exits.length > 0 ? `(${exits.join(" || ")} ? void 0 : ${text})` : text;
      return void this.edits.replacements.set(node, { parts, text: whole });
    }
    // With no undefined to pass through, the number stays in a register.
    const got = this.scratch("got");
    const present = this.shortcut([`${got} = ${text}`], `${got} != null`, got, fallback.getText());
    const whole = `(${exits.join(" || ")} ? ${this.text(fallback)} : ${present})`;
    this.edits.replacements.set(node.parent, { parts, text: whole });
  }

  /** The `0` of `node?.value.height ?? 0`, unless other code has been put round the chain. */
  private fallbackOf(chain: ts.Node): ts.NumericLiteral | undefined {
    const { host } = this;
    const { parent } = chain;
    if (!this.byNode.get(chain)?.givesNumber || this.edits.expressions.has(chain)) return undefined;
    const isDefaulted =
      host.isBinaryExpression(parent) && parent.operatorToken.kind === host.SyntaxKind.QuestionQuestionToken;
    return isDefaulted && host.isNumericLiteral(parent.right) ? parent.right : undefined;
  }

  private link(node: ts.Node): string {
    const templates = (this.linkTemplates.get(node) ?? []).toSorted(([a], [b]) => a - b);
    const text = this.byNode.get(node)?.write(this) ?? this.linkAsWritten(node as ts.OptionalChain);
    return templates.reduce((inner, [, template]) => template.replace(SELF, () => inner), text);
  }

  private linkAsWritten(link: ts.OptionalChain): string {
    const { host } = this;
    const object = this.text(unwrap(host, link.expression));
    if (host.isPropertyAccessExpression(link)) return `${object}.${link.name.text}`;
    if (host.isElementAccessExpression(link)) return `${object}[${this.text(link.argumentExpression)}]`;
    return `${object}(${(link as ts.CallChain).arguments.map((each) => this.text(each)).join(", ")})`;
  }
}
