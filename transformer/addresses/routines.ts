import type ts from "typescript";
import { memo, type TypeScript, walk } from "../compiler/compiler.js";
import {
  callOf,
  constantValueOf,
  expressionOfName,
  hasBody,
  isAsync,
  isDeclaredConst,
  isDirective,
  isExported,
  isFunctionValue,
  isGenerator,
  isInside,
  isStatic,
  unitOf,
  wrapped,
} from "../compiler/syntax.js";
import type { Field } from "../reading/class-fields.js";
import type { ClassInfo } from "../reading/classes.js";
import { ownParameters } from "../reading/parameters.js";
import type { Reading } from "../reading/reading.js";
import { FieldKeys } from "../visitors/field-keys.js";
import type { Escapes, Value } from "./escapes.js";
import type { Form, Forms } from "./forms.js";
import type { Heat } from "./heat.js";
import { Overrides } from "./overrides.js";
import { Receivers } from "./receivers.js";
import { entriesOf, mayBeTakenApart, tupleKeysOf, type Tuple, returnedBy } from "./tuples.js";
import { canRewriteFile, canRewriteUses, isInCycle } from "./visibility.js";

export type Callable = ts.FunctionLikeDeclaration & { body: ts.ConciseBody };

/** A function, or a method with its overrides, that can take and give addresses. */
export interface Routine {
  /**
   * A "packed" one is a method or an accessor whose `this` can be an address. A "method" is any other. A "callback" is an arrow
   * function that only a container's site can call.
   */
  readonly kind: "function" | "method" | "packed" | "constructor" | "callback";
  readonly members: readonly Callable[];
  readonly parameters: readonly (Parameter | undefined)[];
  readonly givesReference: boolean;
  readonly tuple: Tuple | undefined;
  /** It need not ask who is calling, since every use that is no optimised call gets an adapter. */
  readonly isSealed: boolean;
  /** If this must be an object, the routine is called as written. */
  readonly self: Value;
}

export interface Parameter {
  readonly form: Form;
}

/** The calling conventions of the program's functions. */
export class Routines {
  readonly receivers: Receivers;
  private readonly host: TypeScript;
  private readonly overrides: Overrides;
  private readonly byRoot = new Map<ts.Node, Routine | undefined>();
  private readonly cycles = new Map<ts.Node, boolean>();

  constructor(
    private readonly reading: Reading,
    private readonly forms: Forms,
    private readonly heat: Heat,
    private readonly escapes: Escapes,
  ) {
    this.host = reading.compiler.ts;
    this.overrides = new Overrides(reading);
    this.receivers = new Receivers(escapes);
  }

  /** For a function, an accessor, or a method of a class, a literal or an interface. */
  of(declaration: ts.Node): Routine | undefined {
    const { host } = this;
    const implemented = this.reading.interfaces.signatureBehind(declaration);
    const shared = implemented && this.ofSignature(implemented);
    if (shared?.members.includes(declaration as Callable)) return shared;
    if (host.isMethodDeclaration(declaration) || host.isAccessor(declaration)) return this.ofMember(declaration);
    if (host.isMethodSignature(declaration)) return this.ofSignature(declaration);
    const holder = this.holderOf(declaration);
    if (holder === undefined) return this.byRoot.get(declaration);
    if (host.findAncestor(holder, host.isModuleBlock)) return undefined;
    return memo(this.byRoot, declaration, () => this.make("function", [declaration]));
  }

  /**
   * Gives a convention to an arrow function whose first `count` arguments are references. They are all addresses, or none is.
   * The function round it is followed first, and so says this in time.
   */
  makeCallback(arrow: ts.ArrowFunction, count: number): Routine | undefined {
    const made = this.make("callback", [arrow]);
    const parameters = made?.parameters.slice(0, count) ?? [];
    if (!made || made.givesReference || !parameters.every((each) => each?.form === "reference")) return undefined;
    for (const parameter of parameters) this.escapes.link(parameter as Parameter, made.self);
    return memo(this.byRoot, arrow, () => ({ ...made, parameters }));
  }

  /** For the name of a function. */
  named(symbol: ts.Symbol | undefined): Routine | undefined {
    const { host } = this;
    const declaration = constantValueOf(host, symbol) ?? symbol?.declarations?.find((each) => hasBody(host, each));
    return declaration && !host.isClassElement(declaration) ? this.of(declaration) : undefined;
  }

  /** The declaration that names a function for good. */
  holderOf(node: ts.Node): (ts.NamedDeclaration & { name: ts.Identifier }) | undefined {
    const { host } = this;
    if (host.isSourceFile(node)) return undefined;
    const { parent } = wrapped(host, node);
    const isConstant =
      isFunctionValue(host, node) && host.isVariableDeclaration(parent) && isDeclaredConst(host, parent);
    const holder = (isConstant ? parent : host.isFunctionDeclaration(node) ? node : undefined) as ts.NamedDeclaration;
    return holder?.name && host.isIdentifier(holder.name) ? (holder as ReturnType<Routines["holderOf"]>) : undefined;
  }

  make(
    kind: Routine["kind"],
    declarations: readonly ts.Node[],
    signatures: readonly ts.Node[] = [],
  ): Routine | undefined {
    const { host, forms, escapes } = this;
    const members = declarations.filter((each) => hasBody(host, each));
    if (members.length === 0 || !members.every((each) => this.isEligible(each))) return undefined;
    // An abstract method or a signature may be generic where all the code in sight takes references.
    const promises = [...declarations, ...signatures]
      .filter(host.isFunctionLike)
      .filter((each) => !isOverload(host, each));
    const lists = promises.map((each) => ownParameters(each));
    const parameters = Array.from({ length: Math.max(...lists.map(({ length }) => length)) }, (_, index) => {
      const [form, ...others] = lists.flatMap((list) => list.slice(index, index + 1)).map((each) => forms.at(each));
      return form && others.every((other) => other === form) ? { form } : undefined;
    });
    const results = promises.map((each) =>
      this.reading.compiler.checker.getSignatureFromDeclaration(each)?.getReturnType(),
    );
    const givesReference = kind !== "constructor" && results.every((type) => type && forms.of(type) === "reference");
    const tuple = givesReference ? undefined : this.tupleOf(members, promises, results);
    if (kind !== "packed" && !givesReference && !tuple && !parameters.some(Boolean)) return undefined;
    const isSealed = members.every((each) => this.canSeal(each));
    const routine = { kind, members, parameters, givesReference, tuple, isSealed, self: {} };
    if (tuple) escapes.link(routine.self, tuple);
    for (const parameter of parameters) if (parameter) escapes.link(routine.self, parameter);
    return routine;
  }

  /** The convention for a call that can go to any of these members, as through a union. Each must be of the kind. */
  sharedBy(members: readonly ts.Node[], isOfKind: (member: ts.Node) => boolean): Routine | undefined {
    const [first, ...others] = members.map((each) => (isOfKind(each) ? this.of(each) : undefined));
    return first && others.every((other) => other && this.unite(first, other)) ? first : undefined;
  }

  /** Whether all that a signature allows to be passed and returned has the routine's forms. */
  fits(routine: Routine, member: ts.Node): boolean {
    const { forms, reading } = this;
    const [signature, other] = reading.kinds.typeOf(member).getNonNullableType().getCallSignatures();
    const declared = ownParameters(signature?.getDeclaration());
    return (
      signature !== undefined &&
      other === undefined &&
      (!routine.givesReference || forms.of(signature.getReturnType()) === "reference") &&
      (!routine.tuple ||
        String(tupleKeysOf(reading, forms, signature.getReturnType())) === String(routine.tuple.keys)) &&
      routine.parameters.every((each, at) => !each || !declared[at] || forms.at(declared[at]) === each.form)
    );
  }

  /** Returns false if they cannot share a convention. */
  private unite(a: Routine, b: Routine): boolean {
    if (a === b) return true;
    const shapeOf = (each: Routine): string =>
      [this.letters(each, () => true), each.kind, each.givesReference, each.tuple?.keys].join();
    if (a.kind !== "packed" || shapeOf(a) !== shapeOf(b)) return false;
    this.receivers.join(a, b);
    for (const [index, own] of [a.self, a.tuple, ...a.parameters].entries()) {
      const other = [b.self, b.tuple, ...b.parameters][index];
      if (own === undefined || other === undefined) continue;
      this.escapes.link(own, other);
      this.escapes.link(other, own);
    }
    return true;
  }

  // From here on, for when all escapes are known.

  isBare(parameter: Parameter | undefined): boolean {
    return parameter !== undefined && !this.escapes.has(parameter);
  }

  /** The names of the hybrids in its result, if that has any. */
  tupleKeysOf({ tuple }: Routine): readonly string[] | undefined {
    return tuple && !this.escapes.has(tuple) ? tuple.keys : undefined;
  }

  /** Whether its result is a hybrid or has some. It may then be one that the routine was given. */
  givesHybrids(routine: Routine | undefined): boolean {
    return routine !== undefined && (routine.givesReference || this.tupleKeysOf(routine) !== undefined);
  }

  isInUse(routine: Routine): boolean {
    if (this.escapes.has(routine.self)) return false;
    return (
      routine.kind === "packed" || this.givesHybrids(routine) || routine.parameters.some((each) => this.isBare(each))
    );
  }

  /** Whether optimised callers add an argument. A function that only they can call, and that gives no address, needs none. */
  takesSignal(routine: Routine): boolean {
    const { host, reading } = this;
    if ((routine.kind !== "function" && routine.kind !== "method") || !this.isInUse(routine)) return false;
    if (routine.isSealed) return false;
    const [member] = routine.members as [Callable];
    const holder = this.holderOf(member);
    if (this.givesHybrids(routine) || holder === undefined || isExported(host, holder)) return true;
    const isOptimizedCall = (use: ts.Node): boolean =>
      callOf(host, use)?.arguments?.some(host.isSpreadElement) === false && this.heat.has(unitOf(host, use));
    return (
      (member !== holder && member.name !== undefined) || !reading.index.referencesTo(holder).every(isOptimizedCall)
    );
  }

  /** As the runtime's `Marked` describes it. */
  keyOf(routine: Routine): string {
    const letters = this.letters(routine, (each) => this.isBare(each));
    const { isGetAccessor, isSetAccessor } = this.host;
    const start = routine.members.some(isGetAccessor)
      ? "get"
      : routine.members.some(isSetAccessor)
        ? `set${letters}`
        : letters;
    const call = routine.kind === "packed" ? `${start}.` : `${letters.padEnd(routine.parameters.length, "-")}+`;
    const keys = this.tupleKeysOf(routine);
    return call + (routine.givesReference ? "r" : keys ? JSON.stringify(keys) : "");
  }

  /** The property that a member is, once a packed class's #private names have been replaced. Undefined if it is none. */
  propertyOf(member: ts.NamedDeclaration): string | undefined {
    const { host, reading } = this;
    const { name } = member;
    if (name === undefined || !host.isMemberName(name)) return undefined;
    if (host.isIdentifier(name)) return name.text;
    const info = reading.classes.ofNode(member.parent as ts.ClassLikeDeclaration);
    return info && new FieldKeys(reading, info, info.traits.has("Packed")).privateNames.get(name.text);
  }

  propertyOfField({ symbol, name }: Field): string {
    const declaration = symbol.valueDeclaration;
    return (declaration && this.propertyOf(declaration)) ?? name;
  }

  private letters({ parameters }: Routine, isBare: (parameter: Parameter) => boolean): string {
    return parameters
      .map((each) => (each && isBare(each) ? each.form.charAt(0) : "-"))
      .join("")
      .replace(/-+$/, "");
  }

  /** A tuple costs the callers that keep the whole of it, since what they pass in must then be objects. */
  private tupleOf(
    members: readonly Callable[],
    promises: readonly ts.Node[],
    results: readonly (ts.Type | undefined)[],
  ): Tuple | undefined {
    const { host, reading, forms, heat } = this;
    const isFresh = (result: ts.Node): boolean =>
      host.isCallExpression(result) || entriesOf(host, result) !== undefined;
    if (members.some((each) => host.isAccessor(each) || host.isConstructorDeclaration(each))) return undefined;
    const [keys = [], ...others] = results.map((type) => (type ? tupleKeysOf(reading, forms, type) : []));
    if (keys.length === 0 || others.some((each) => String(each) !== String(keys))) return undefined;
    if (!members.every((each) => returnedBy(host, each).every(isFresh))) return undefined;
    const calls = promises
      .flatMap((each) => reading.index.referencesTo(this.holderOf(each) ?? (each as ts.Declaration)))
      .flatMap((use) => callOf(host, expressionOfName(host, use)) ?? [])
      .filter((call) => heat.has(unitOf(host, call)) && !host.isExpressionStatement(call.parent));
    return calls.length > 0 && calls.every((call) => mayBeTakenApart(host, call)) ? { keys } : undefined;
  }

  private ofMember(member: ts.MethodDeclaration | ts.AccessorDeclaration): Routine | undefined {
    const { host, reading, forms } = this;
    const { name, parent } = member;
    const info = host.isClassLike(parent) ? reading.classes.ofNode(parent) : undefined;
    if (info === undefined || !host.isMemberName(name)) return undefined;
    const { root, declarations, signatures } = this.overrides.of(
      info,
      name.text,
      isStatic(host, member),
      host.isSetAccessor(member),
    );
    const [signature] = signatures;
    const shared = signature && this.ofSignature(signature);
    return (
      shared ??
      memo(this.byRoot, declarations[0] as ts.Node, () => {
        const isPacked = !isStatic(host, member) && forms.mayBePacked(root) && this.propertyOf(member) !== undefined;
        if (!areAll(declarations, member.kind)) return undefined;
        if (host.isAccessor(member) && (!isPacked || this.mayBePatched(root))) return undefined;
        return this.make(isPacked ? "packed" : "method", declarations);
      })
    );
  }

  /** All that implement it share a convention, unless one has to follow another. */
  private ofSignature(signature: ts.MethodSignature): Routine | undefined {
    const { host, reading, forms } = this;
    return memo(this.byRoot, signature, () => {
      if (!reading.interfaces.isClosed(signature)) return undefined;
      const families = reading.interfaces
        .implementersOf(signature)
        .map((info) => this.overrides.of(info, signature.name.getText(), false));
      const declarations = [...new Set(families.flatMap((family) => family.declarations))];
      const isFree = families.every(({ root, signatures }) => signatures.length === 1 && !forms.mayBePacked(root));
      const literal = reading.interfaces
        .literalFunctionsOf(signature)
        .filter((each) => this.isEligible(each as Callable));
      return isFree && areAll(declarations, host.SyntaxKind.MethodDeclaration)
        ? this.make("method", [...declarations, ...literal], [signature])
        : undefined;
    });
  }

  /** The runtime notices a replaced method at each call, but could not a replaced accessor. */
  private mayBePatched(root: ClassInfo): boolean {
    const { host, reading } = this;
    const family = reading.classes.familyOf(root);
    return reading.index.named("prototype").some(({ parent }) => {
      const symbol = host.isPropertyAccessExpression(parent) ? reading.index.symbolAt(parent.expression) : undefined;
      const info = symbol && reading.classes.ofSymbol(symbol);
      return info !== undefined && family.includes(info);
    });
  }

  private canSeal(member: ts.Node): boolean {
    const { host, reading } = this;
    if (!canRewriteUses(reading, member) || selvesIn(host, member).length > 0) return false;
    return !memo(this.cycles, member.parent, () => isInCycle(reading, member.getSourceFile()));
  }

  private isEligible(member: Callable): boolean {
    const { host, reading } = this;
    if (!this.heat.has(member) || !canRewriteFile(reading, member.getSourceFile())) return false;
    if (isAsync(host, member) || isGenerator(host, member)) return false;
    // A function that has a default value may have no directive.
    const [first] = host.isBlock(member.body) ? member.body.statements : [];
    return (
      !(first && isDirective(host, first)) &&
      ![member, ...member.parameters].some((each) => reading.annotations.hasOthers(each)) &&
      !member.parameters.some(({ dotDotDotToken }) => dotDotDotToken) &&
      !reading.index.named("arguments").some((use) => isInside(use, member))
    );
  }
}

function isOverload(host: TypeScript, declaration: ts.SignatureDeclaration): boolean {
  const isAbstract = host.getCombinedModifierFlags(declaration) & host.ModifierFlags.Abstract;
  return !hasBody(host, declaration) && !isAbstract && !host.isMethodSignature(declaration);
}

function areAll(declarations: readonly ts.Node[], kind: ts.SyntaxKind): boolean {
  return declarations.every((each) => each.kind === kind && !each.getSourceFile().isDeclarationFile);
}

/** The uses of `this` and `super` that belong to a member of a class, those in its arrow functions too. */
export function selvesIn(host: TypeScript, member: ts.Node): ts.Node[] {
  const found: ts.Node[] = [];
  walk(host, member, (node) => {
    if (node.kind === host.SyntaxKind.ThisKeyword || node.kind === host.SyntaxKind.SuperKeyword) found.push(node);
    return node === member || !host.isFunctionLike(node) || host.isArrowFunction(node);
  });
  return found;
}
