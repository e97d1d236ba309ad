import type ts from "typescript";
import {
  armsOf,
  type Compiler,
  indexTypeOf,
  memo,
  objectFlagsOf,
  partsOf,
  typeArgumentsOf,
  type TypeScript,
} from "../compiler/compiler.js";
import { isThisType } from "../compiler/internals.js";
import { hasBody, isInside } from "../compiler/syntax.js";
import { expectedOfLiteral } from "../reading/allocations.js";
import { builtinKindOf, collectionArguments } from "../reading/builtins.js";
import { implementationOf, likeliestFor, parameterTypeAt } from "../reading/overloads.js";
import { primitiveShapeOf } from "../reading/primitives.js";
import { isForeign } from "../reading/properties.js";
import type { Reading } from "../reading/reading.js";
import { Arrivals } from "./arrivals.js";
import { Bounds } from "./bounds.js";
import type { Fitting } from "./fitting.js";
import type { ConversionListener, Store } from "./flows.js";
import { Instantiations, type Reached } from "./instantiations.js";
import { TypeTests } from "./type-tests.js";

/** An object comes to be known by a type that does not say all that it has. */
export interface Loss {
  readonly source: ts.Type;
  /** Undefined for a type that says nothing, such as `unknown`. */
  readonly target: ts.Type | undefined;
  /**
   * TypeScript allows these, though the target says what is not so. An "argument" reaches a method that takes only other
   * types. The members that the source does not name are taken for the "values" under the target's index signature.
   */
  readonly mistaken?: "argument" | "values";
}

/** One object, under two types. */
export interface Alias {
  readonly source: ts.Type;
  readonly target: ts.Type;
  /** `target` is what generic code makes of `source`. */
  readonly isGeneric: boolean;
  /** The source is a literal that is traced as the target from the start, so it has room for whatever that has. */
  readonly isAllocatedAs?: boolean;
}

/** A function comes to be known by another signature. */
export type Conversion = readonly [given: ts.Signature, wanted: ts.Signature];

interface Pair extends Loss, Reached {
  readonly way: "converted" | "generalised" | "inherited" | "reversed";
  /** How many parameters and results of generic or foreign functions lie between the converted value and this pair. */
  readonly calls: number;
  /** It comes of an overload that is unlikely to be the one that is meant. */
  readonly isGuess?: boolean;
  /** It has turned out to be of a literal in an allocation, and the type that this is traced as. */
  isAllocation?: boolean;
}

interface Related {
  readonly found: Loss[];
  readonly calls: number;
}

// Data ends, and so do the types that a program writes out. But the methods of a generic interface lead on to ever more
// types, of which the nearest are followed first.
const MOST_CALLS = 3;
const MOST_PAIRS_THROUGH_CALLS = 500;

/** Takes each conversion apart, member by member, down to the objects that lose part of their type in it. */
export class Relation implements ConversionListener {
  /** By the expression or clause where each happens. */
  readonly losses = new Map<ts.Node, readonly Loss[]>();
  readonly aliases: Alias[] = [];
  readonly arrivals: Arrivals;
  readonly bounds: Bounds;
  readonly copies: { readonly source: ts.Type; readonly copy: ts.Type }[] = [];
  readonly stores: Store[] = [];
  /** The types that require no member, and are given a value of a type that says nothing, such as `{}`. */
  readonly givenAnything = new Set<ts.Type>();
  /** Functions that come to be known as returning `void`, other than to a library, which drops their results. */
  readonly takenForVoid: Conversion[] = [];
  readonly retyped: Conversion[] = [];
  /** The names under which a getter of the program's passes for data. Undefined stands for an index signature. */
  readonly computed = new Set<string | undefined>();
  private readonly compiler: Compiler;
  /** What was found under each pair that a conversion started with. */
  private readonly related = new Map<ts.Type, Map<ts.Type | undefined, Related>>();
  private readonly instantiations: Instantiations;
  private readonly types: TypeTests;
  private current: Pair | undefined;
  private pending: Pair[] = [];
  private pairsThroughCalls = 0;
  private isGuessing = false;
  private found: Loss[] = [];
  private site: ts.Node | undefined;

  constructor(
    private readonly reading: Reading,
    private readonly fitting: Fitting,
  ) {
    this.compiler = reading.compiler;
    this.types = new TypeTests(reading, fitting);
    this.arrivals = new Arrivals(this.compiler);
    this.bounds = new Bounds(reading, fitting, this.types);
    this.instantiations = new Instantiations(reading);
  }

  convert(node: ts.Node, source: ts.Type, target: ts.Type | undefined): void {
    this.relateAll(node, { source, target, way: "converted" });
  }

  generalise(node: ts.Node, source: ts.Type, target: ts.Type): void {
    if (source !== target) this.relateAll(node, { source, target, way: "generalised" });
  }

  inherit(node: ts.Node, source: ts.Type, target: ts.Type): void {
    this.relateAll(node, { source, target, way: "inherited" });
  }

  copy(source: ts.Type, copy: ts.Type): void {
    this.copies.push({ source, copy });
    const objects = armsOf(source).filter((arm) => !primitiveShapeOf(this.compiler, arm));
    for (const arm of armsOf(copy)) for (const object of objects) this.arrivals.add(object, arm);
  }

  store(store: Store): void {
    this.stores.push(store);
  }

  private relateAll(node: ts.Node, first: Omit<Pair, "calls">): void {
    const known = first.way === "inherited" ? undefined : this.related.get(first.source)?.get(first.target);
    this.pairsThroughCalls = 0;
    [this.site, this.found, this.pending, this.current] = [node, [], [], undefined];
    this.instantiations.clear();
    if (first.way === "inherited") this.relateMembers(first.source, first.target as ts.Type, "converted");
    else this.add(first.source, first.target, first.way);
    for (const pair of this.pending) {
      this.isGuessing = pair.isGuess === true;
      this.relate((this.current = pair));
    }
    this.isGuessing = false;
    const found = known?.calls === 0 ? known.found : this.found;
    if (found.length > 0) this.losses.set(node, [...(this.losses.get(node) ?? []), ...found]);
  }

  private add(source: ts.Type, target: ts.Type | undefined, way: Pair["way"], isThroughCall = false): void {
    const { current } = this;
    if (source === target || primitiveShapeOf(this.compiler, source) !== undefined) return;
    const calls =
      (current?.calls ?? 0) + Number(isThroughCall && !(current && this.types.isWrittenOut(current.source)));
    const targets = memo(this.related, source, () => new Map<ts.Type | undefined, Related>());
    if ((targets.get(target)?.calls ?? Infinity) <= calls) return;
    if (calls > 0 && ++this.pairsThroughCalls > MOST_PAIRS_THROUGH_CALLS) return;
    targets.set(target, { found: current === undefined ? this.found : [], calls });
    this.pending.push({ source, target, way, calls, from: current, isGuess: this.isGuessing });
  }

  /** Whether a mistake in the present pair is one that the program makes. */
  private isSure(way: Pair["way"]): boolean {
    return way === "converted" && !this.isGuessing;
  }

  private get mayFollowCalls(): boolean {
    return (this.current?.calls ?? 0) < MOST_CALLS && this.pairsThroughCalls < MOST_PAIRS_THROUGH_CALLS;
  }

  private relate({ source, target, way, from }: Pair): void {
    const { ts: host, checker } = this.compiler;
    const wanted = target === undefined ? [] : armsOf(target);
    const same = new Set(wanted);
    for (const given of armsOf(source)) {
      const arm = (isThisType(given) && checker.getBaseConstraintOfType(given)) || given;
      if (this.current?.calls === 0)
        for (const each of wanted) if (arm.isTypeParameter() || each.isTypeParameter()) this.bounds.add(arm, each);
      if (this.types.isBlank(arm))
        for (const each of wanted)
          if (!this.types.saysNothing(each) && this.types.requiresNothing(each)) this.givenAnything.add(each);
      if (arm.flags & host.TypeFlags.Instantiable) for (const each of wanted) this.arrivals.add(arm, each);
      // What a type parameter stands for lost its type where the generic code was called.
      const isObject = arm.flags & (host.TypeFlags.Object | host.TypeFlags.Intersection);
      if (!isObject || same.has(arm) || primitiveShapeOf(this.compiler, arm)) continue;
      if (this.instantiations.isPastLimit(arm, from)) continue;
      for (const each of wanted) if (each.isTypeParameter()) this.takeAsConstraint(arm, each);
      for (const each of wanted) if (this.types.isMappingWithMethods(each)) this.retypeMethods(arm, each);
      const members = this.fitting.membersOf(arm);
      const objects = wanted.filter((each) => !this.types.saysNothing(each) && !primitiveShapeOf(this.compiler, each));
      const fitting = objects.length === 1 ? objects : this.armsFor(arm, objects, way);
      const isWhole = fitting.some((each) => each.getSymbol() !== undefined && each.symbol === arm.symbol);
      if (target === undefined || (!isWhole && wanted.some((each) => this.types.saysNothing(each))))
        this.lose(arm, undefined);
      for (const each of fitting)
        if (way !== "reversed" || this.fitting.fits(members, each)) this.relateObjects(arm, each, way);
    }
  }

  /** Generic code reads an object, and calls a function, by its type parameter's constraint. */
  private takeAsConstraint(source: ts.Type, parameter: ts.Type): void {
    this.arrivals.addConstraintOf(parameter);
    for (const wanted of this.compiler.checker.getBaseConstraintOfType(parameter)?.getCallSignatures() ?? [])
      for (const given of source.getCallSignatures()) this.retyped.push([given, wanted]);
  }

  /** For a type such as `Pick<Console, "log">`, which is traced by run-time shape and so is not taken apart. */
  private retypeMethods(source: ts.Type, target: ts.Type): void {
    const { checker } = this.compiler;
    const callsOf = (member: ts.Symbol): readonly ts.Signature[] =>
      checker.getTypeOfSymbol(member).getNonNullableType().getCallSignatures();
    for (const [name, method] of this.fitting.membersOf(target)) {
      const member = this.fitting.membersOf(source).get(name);
      if (member === undefined || member.declarations?.[0] === method.declarations?.[0]) continue;
      for (const wanted of callsOf(method)) for (const given of callsOf(member)) this.retyped.push([given, wanted]);
    }
  }

  /** The arms of a union as which an object may be known. Generic code's cannot be told by assignability. */
  private armsFor(source: ts.Type, arms: readonly ts.Type[], way: Pair["way"]): ts.Type[] {
    const fitting = arms.filter((arm) => this.fitting.fits(this.fitting.membersOf(source), arm));
    if (fitting.length < 2 || way !== "converted") return fitting;
    const exact = fitting.filter((arm) => this.compiler.checker.isTypeAssignableTo(source, arm));
    return exact.length > 0 ? exact : fitting;
  }

  private relateObjects(source: ts.Type, target: ts.Type, way: Pair["way"]): void {
    const { checker } = this.compiler;
    this.arrivals.add(source, target);
    if (way !== "reversed" && !this.isMadeHere(source))
      this.aliases.push({
        source,
        target,
        isGeneric: way === "generalised",
        isAllocatedAs: this.isAllocatedAs(source, target),
      });
    if (source.aliasTypeArguments && source.aliasSymbol === target.aliasSymbol && this.types.isLibraryObject(source)) {
      for (const [index, each] of source.aliasTypeArguments.entries())
        this.relateArguments(source, each, target.aliasTypeArguments?.[index], way);
      return;
    }
    this.relateSignatures(source, target, way);
    const [given, wanted] = [source, target].map((type) => typeArgumentsOf(this.compiler, type));
    const isSameGeneric = (source as ts.TypeReference).target === (target as ts.TypeReference).target;
    if (this.types.isList(source) && this.types.isList(target)) {
      const element = target.getNumberIndexType();
      const isPositional = checker.isTupleType(target) && given?.length === wanted?.length;
      given?.forEach((each, index) => this.add(each, isPositional ? wanted?.[index] : element, way));
    } else if (
      given?.length &&
      (isSameGeneric || this.types.isSameCollection(source, target)) &&
      (this.types.isOpaque(source) || this.types.hasMethods(source) || this.types.isLibraryObject(source))
    ) {
      given.forEach((each, index) => this.relateArguments(source, each, wanted?.[index], way));
    } else if (this.types.isKnownAsItsKind(source, target)) {
      const held = collectionArguments(this.compiler, target);
      collectionArguments(this.compiler, source).forEach((each, index) => each && this.add(each, held[index], way));
    } else {
      if (this.types.hidesPartOf(source, target)) this.lose(source, target);
      if (this.isSure(way) && this.takesMembersForValues(source, target))
        this.found.push({ source, target, mistaken: "values" });
      this.relateMembers(source, target, way);
    }
  }

  /** Where the checker would not allow that, it is a cast, and is believed. Generic signatures cannot be compared from here. */
  private takesMembersForValues(source: ts.Type, target: ts.Type): boolean {
    if (!target.getStringIndexType() || source.getStringIndexType() || this.isMadeHere(source)) return false;
    return this.current?.calls !== 0 || this.compiler.checker.isTypeAssignableTo(source, target);
  }

  /** A type argument that is only ever taken, as by a handler, flows the other way. */
  private relateArguments(generic: ts.Type, given: ts.Type, wanted: ts.Type | undefined, way: Pair["way"]): void {
    this.add(given, wanted, way);
    const isContainer = builtinKindOf(this.compiler, generic) ?? this.reading.api.nameOf(generic.getSymbol());
    if (wanted !== undefined && !isContainer && way === "converted") this.add(wanted, given, "reversed");
  }

  private relateMembers(source: ts.Type, target: ts.Type, way: Pair["way"]): void {
    const { ts: host, checker } = this.compiler;
    const wanted = this.fitting.membersOf(target);
    const index = indexTypeOf(target);
    for (const [name, member] of this.fitting.membersOf(source)) {
      const other = wanted.get(name);
      if (
        other === member ||
        isUnscopables(member) ||
        (isForeign(other ?? member) && this.types.isLibraryFunction(member))
      )
        continue;
      const type = other ? checker.getTypeOfSymbol(other) : index;
      if (type === undefined || (this.current?.isAllocation && isEmptyList(host, member))) continue;
      this.add(checker.getTypeOfSymbol(member), type, way);
      if (member.declarations?.some((each) => host.isGetAccessor(each) && each.body)) this.computed.add(other?.name);
    }
    const ownIndex = indexTypeOf(source);
    if (ownIndex !== undefined && index !== undefined) this.add(ownIndex, index, way);
  }

  private relateSignatures(source: ts.Type, target: ts.Type, way: Pair["way"]): void {
    const [offered, expected] = [signaturesOf(source), signaturesOf(target)];
    const wasGuessing = this.isGuessing;
    for (const wanted of expected) {
      // Two instantiations of one declaration have the same overloads.
      const twins = offered.filter(({ declaration }) => declaration === wanted.declaration);
      const candidates = twins.length > 0 ? twins : offered;
      const likely = likeliestFor(this.compiler, wanted, candidates);
      for (const given of new Set([...likely, ...candidates])) {
        if (!this.mayFollowCalls) return;
        this.isGuessing = wasGuessing || !likely.includes(given);
        this.relateSignature(given, wanted, way);
        const implementation = implementationOf(this.compiler, given);
        if (implementation !== undefined) this.relateSignature(implementation, wanted, way);
        this.isGuessing = wasGuessing;
      }
    }
  }

  private relateSignature(given: ts.Signature, wanted: ts.Signature, way: Pair["way"]): void {
    const { ts: host, checker } = this.compiler;
    const inward = way === "generalised" ? "reversed" : way;
    this.add(given.getReturnType(), wanted.getReturnType(), way, true);
    if (given.declaration !== wanted.declaration) this.retyped.push([given, wanted]);
    if (this.types.isVoidOfProgram(wanted)) this.takenForVoid.push([given, wanted]);
    if (given.thisParameter && wanted.thisParameter)
      this.add(
        checker.getTypeOfSymbol(wanted.thisParameter),
        checker.getTypeOfSymbol(given.thisParameter),
        inward,
        true,
      );
    const count = Math.max(given.parameters.length, wanted.parameters.length);
    for (let index = 0; index < count; index++) {
      const [taken, passed] = [given, wanted].map((signature) => parameterTypeAt(this.compiler, signature, index));
      if (taken === undefined || passed === undefined || taken === passed) continue;
      this.add(passed, taken, inward, true);
      // A method's parameters may be narrower than those of the method that it implements.
      if (checker.isTypeAssignableTo(passed, taken)) continue;
      this.add(taken, passed, "reversed", true);
      if (this.isSure(way) && given.declaration && hasBody(host, given.declaration))
        for (const source of this.types.unrelatedArms(passed, taken))
          this.found.push({ source, target: taken, mistaken: "argument" });
    }
  }

  /** Records the loss, and that of all that the object holds. */
  private lose(source: ts.Type, target: ts.Type | undefined): void {
    const { checker } = this.compiler;
    const { classes } = this.reading;
    this.found.push({ source, target });
    const kept = target === undefined ? undefined : this.fitting.membersOf(target);
    for (const part of partsOf(source)) {
      const held = [
        ...typeArgumentsOf(this.compiler, part),
        ...(this.types.isLibraryObject(part) ? (part.aliasTypeArguments ?? source.aliasTypeArguments ?? []) : []),
        ...checker.getIndexInfosOfType(part).map(({ type }) => type),
      ];
      const info = classes.ofType(part);
      if (info !== undefined) held.push(...classes.subclassesOf(info).map(({ type }) => type));
      // A class with a visitor answers for its own fields.
      const isSealed = this.types.isList(part) || (isForeign(part.getSymbol()) && this.types.isOpaque(part));
      if (info?.coversItself !== true && !isSealed) {
        for (const [name, member] of this.fitting.membersOf(part))
          if (
            !this.types.isMethod(member) &&
            !this.types.isLibraryFunction(member) &&
            !isUnscopables(member) &&
            (info || !kept?.has(name))
          )
            held.push(checker.getTypeOfSymbol(member));
      }
      if (this.current?.calls === 0)
        for (const signature of part.getCallSignatures())
          this.add(signature.getReturnType(), undefined, "converted", true);
      for (const type of held) this.add(type, undefined, "converted");
    }
  }

  private isAllocatedAs(source: ts.Type, target: ts.Type): boolean {
    const { ts: host } = this.compiler;
    const { current } = this;
    const literal = source.getSymbol()?.valueDeclaration;
    if (!current || !literal || !host.isObjectLiteralExpression(literal)) return false;
    const expected = expectedOfLiteral(this.reading, literal);
    current.isAllocation = host.isPropertyAssignment(literal.parent)
      ? (current.from as Pair | undefined)?.isAllocation === true && isInside(literal, this.site as ts.Node)
      : expected !== undefined && armsOf(expected).includes(target);
    return current.isAllocation;
  }

  /** A literal that is written in this very expression has no other name by which it could be traced. */
  private isMadeHere(type: ts.Type): boolean {
    const { ObjectFlags } = this.compiler.ts;
    const flags = objectFlagsOf(this.compiler, type);
    const literal = flags & ObjectFlags.ObjectLiteral ? type.getSymbol()?.valueDeclaration : undefined;
    return (
      (flags & ObjectFlags.ArrayLiteral) !== 0 || (literal !== undefined && isInside(literal, this.site as ts.Node))
    );
  }
}

/** Inference gives every `[]` of a literal the one type `never[]`, which hides that nothing else has that array. */
function isEmptyList(host: TypeScript, { valueDeclaration: written }: ts.Symbol): boolean {
  const value = written && host.isPropertyAssignment(written) ? written.initializer : undefined;
  return value !== undefined && host.isArrayLiteralExpression(value) && value.elements.length === 0;
}

/** Every list has this table of flags, whose type is the list's own, mapped. */
function isUnscopables({ name }: ts.Symbol): boolean {
  return name.startsWith("__@unscopables@");
}

function signaturesOf(type: ts.Type): ts.Signature[] {
  return [...type.getCallSignatures(), ...type.getConstructSignatures()];
}
