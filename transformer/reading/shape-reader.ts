import type ts from "typescript";
import { armsOf, type Compiler, memo, objectFlagsOf, resolveSymbol, typeArgumentsOf } from "../compiler/compiler.js";
import { isThisType } from "../compiler/internals.js";
import { type Definition, dynamicShape, type Member, type Shape } from "../shapes/shape.js";
import { inheritedBuiltinKindOf } from "./builtins.js";
import type { ClassInfo } from "./classes.js";
import { Expansion } from "./expansion.js";
import { type Hint, Hints, NO_SCOPE, type Scope } from "./hints.js";
import { Leaves } from "./leaves.js";
import type { Demand } from "./manifest.js";
import { ObjectReader } from "./object-reader.js";
import { isPrimitiveType, primitiveShapeOf } from "./primitives.js";
import { isCallable, isForeign, keyOf, type Written, writtenTypeOf } from "./properties.js";
import type { Reading } from "./reading.js";

/** How deep anonymous and generic types may nest. A named type that takes no arguments starts the count again. */
export const MAX_TYPE_DEPTH = 100;

const IGNORED: Shape = { kind: "ignored" };
const IGNORED_OPAQUE: Shape = { kind: "ignored", isOpaque: true };

interface Job {
  readonly depth: number;
  run(isCutShort: boolean): void;
}

/**
 * Turns types into shapes. A shape is handed out as a placeholder and filled in from a work list, so cycles need no
 * special case and no chain of types can overflow the stack. While filling, nothing may look inside another shape.
 */
export class ShapeReader {
  readonly hints: Hints;
  private readonly expansion: Expansion;
  private readonly objects: ObjectReader;
  private readonly leaves: Leaves;
  private readonly shapes = new Map<Hint | undefined, Map<ts.Type, Shape>>();
  private readonly types = new Map<Shape, ts.Type>();
  private readonly definitions = new Map<ts.Symbol, Definition>();
  private readonly members = new Map<ts.Symbol, Member>();
  private readonly bounds = new Map<ts.Symbol, Demand | undefined>();
  private readonly jobs: Job[] = [];
  private depth = 0;

  private readonly compiler: Compiler;

  constructor(private readonly reading: Reading) {
    const { compiler, api } = reading;
    this.compiler = compiler;
    this.hints = new Hints(compiler, api);
    this.expansion = new Expansion(compiler);
    this.leaves = new Leaves(compiler);
    this.objects = new ObjectReader(compiler, api, this);
  }

  read(type: ts.Type, written?: Written): Shape {
    return this.complete(this.part(type, this.hints.of(written)));
  }

  /** Undefined for a shape that is part of no one type, such as the fields of a class. */
  typeOf(shape: Shape): ts.Type | undefined {
    return this.types.get(shape);
  }

  /** A field as its class's visitor sees it: ignored if it is annotated to be left out. */
  readField(property: ts.Symbol): Member {
    return this.complete(this.member(property, NO_SCOPE));
  }

  /** For use while filling: the result may not be filled yet. */
  part(type: ts.Type | undefined, hint?: Hint): Shape {
    if (type === undefined) return dynamicShape("unknown");
    if (hint !== undefined && this.hints.isIgnored(hint)) return this.ignored(type);
    return memo(
      memo(this.shapes, hint, () => new Map<ts.Type, Shape>()),
      type,
      () => {
        const shape = {} as Shape;
        this.types.set(shape, type);
        const isNamed = this.isNamedAndClosed(type);
        const depth = isNamed ? 0 : this.depth + (type.isUnion() ? 0 : 1);
        const run = (isCutShort: boolean): void => {
          const isTooDeep = isCutShort && !isNamed && type.flags & this.compiler.ts.TypeFlags.Object;
          Object.assign(
            shape,
            isTooDeep ? { kind: "untraceable", reason: "too-deep", name: "" } : this.fill(type, hint),
          );
        };
        this.jobs.push({ depth, run });
        return shape;
      },
    );
  }

  /** For use while filling. */
  member(property: ts.Symbol, scope: Scope): Member {
    const known = scope === NO_SCOPE ? this.members.get(property) : undefined;
    if (known !== undefined) return known;
    const isMarked = (name: "ignore" | "emptyTrace"): boolean =>
      property.declarations?.some((node) => this.reading.annotations.has(node, name)) === true;
    const type = this.compiler.checker.getTypeOfSymbol(property);
    const written = (): Shape => this.part(type, this.hints.of(writtenTypeOf(this.compiler, property), scope));
    const shape: Shape = isMarked("ignore")
      ? this.ignored(type)
      : isMarked("emptyTrace")
        ? { kind: "ignored", proved: written() }
        : written();
    const { name, keyKind } = keyOf(this.compiler, property);
    const member = { name, keyKind, shape, isForeign: isForeign(property) };
    if (scope === NO_SCOPE) this.members.set(property, member);
    return member;
  }

  private ignored(type: ts.Type): Shape {
    const isOpaque = armsOf(type).every((arm) => isCallable(arm) || primitiveShapeOf(this.compiler, arm));
    return isOpaque ? IGNORED_OPAQUE : IGNORED;
  }

  private complete<T>(result: T): T {
    // Once one branch has hit the limit its siblings would too, and there may be exponentially many.
    let isCutShort = false;
    for (let job = this.jobs.pop(); job !== undefined; job = this.jobs.pop()) {
      this.depth = job.depth;
      isCutShort = job.depth > MAX_TYPE_DEPTH || (isCutShort && job.depth > 1);
      job.run(isCutShort);
    }
    this.depth = 0;
    return result;
  }

  private isNamedAndClosed(type: ts.Type): boolean {
    if (type.aliasSymbol !== undefined) return type.aliasTypeArguments === undefined;
    return type.isClassOrInterface() && type.typeParameters === undefined;
  }

  private fill(type: ts.Type, hint: Hint | undefined): Shape {
    const { TypeFlags } = this.compiler.ts;
    if (type.aliasSymbol && type.aliasTypeArguments && this.expansion.isEverExpanding(type.aliasSymbol)) {
      return this.instance(this.expandingDefinition(type.aliasSymbol), type.aliasTypeArguments, hint);
    }
    if (type.isUnion()) return this.union(type, hint);
    const { promises } = this.reading;
    if (promises.isEmpty(type)) return { kind: "empty", name: this.compiler.checker.typeToString(type) };
    if (type.flags & (TypeFlags.Any | TypeFlags.Unknown | TypeFlags.NonPrimitive))
      return dynamicShape(this.compiler.checker.typeToString(type));
    const primitive = primitiveShapeOf(this.compiler, type);
    if (primitive !== undefined) return this.isOverwritten(type) ? dynamicShape("a merged member") : primitive;
    if (type.flags & TypeFlags.Instantiable) return this.open(type);
    if (type.isIntersection()) return this.objects.intersection(type, hint);

    // One of the platform's classes, which it declares as an interface.
    if (promises.isTraced(type.getSymbol()) && !(type.symbol.flags & this.compiler.ts.SymbolFlags.Class))
      return dynamicShape(type.symbol.name);
    const known = this.objects.wellKnown(type, hint);
    if (known !== undefined) return known;
    // What `Class.bind(...)` gives has a type of the platform's, and holds its arguments.
    const isBound =
      this.reading.insertsRoots && type.getSymbol()?.declarations?.some(this.compiler.ts.isConstructorTypeNode);
    if (!isBound && this.leaves.isLeaf(type) && !promises.isTraced(type.symbol))
      return { kind: "empty", name: type.symbol.name };
    const info = this.reading.classes.ofType(type);
    const args = typeArgumentsOf(this.compiler, type);
    if (info !== undefined) return this.instance(this.classDefinition(info), args, hint);
    if (args.length > 0 && this.expansion.isEverExpanding(type.symbol)) {
      return this.instance(this.expandingDefinition(type.symbol), args, hint);
    }
    // Without its alias there is no way to the arguments of an ever-expanding type, and unrolling it would not end.
    if (this.depth > 4 && this.isPartOfExpandingAlias(type)) return dynamicShape("an ever-expanding type");
    return this.objects.structure(type, hint);
  }

  private union(type: ts.UnionType, hint: Hint | undefined): Shape {
    const arms = type.types.map((arm): Shape => {
      const armHint = this.hints.arm(hint, arm);
      const isIgnored = armHint !== undefined && this.hints.isIgnored(armHint);
      if (primitiveShapeOf(this.compiler, arm)) return this.part(arm);
      return isIgnored ? { kind: "ignored", inner: this.part(arm) } : this.part(arm, armHint);
    });
    return { kind: "union", name: type.aliasSymbol?.name, arms };
  }

  /** A generic spread gives `number & Gc<Cat>` for a member that one replaces with the other. No brand looks like that. */
  private isOverwritten(type: ts.Type): boolean {
    const { api, classes } = this.reading;
    const holds = (part: ts.Type): boolean =>
      api.nameOf(part.getSymbol()) === "Gc" ||
      this.compiler.checker.isArrayType(part) ||
      classes.ofType(part)?.tracing === "traced";
    return this.reading.insertsRoots && type.isIntersection() && type.types.some(holds);
  }

  /** A type parameter, or a type computed from one. */
  private open(type: ts.Type): Shape {
    const { ts: host, checker } = this.compiler;
    const constraint = checker.getBaseConstraintOfType(type);
    const isPrimitive = constraint !== undefined && isPrimitiveType(this.compiler, constraint);
    if (isThisType(type)) return { kind: "union", arms: [this.part(constraint)] };
    if (type.flags & host.TypeFlags.TypeParameter) {
      return {
        kind: "parameter",
        name: type.symbol.name,
        isEmpty: isPrimitive || this.boundOf(type.symbol) === "EmptyTrace",
      };
    }
    // The `ReturnType` of a function that passes for returning `void` is whatever it does return.
    const isVoid = isPrimitive && armsOf(constraint).some(({ flags }) => flags & host.TypeFlags.Void);
    return isPrimitive && !(isVoid && this.reading.insertsRoots)
      ? { kind: "union", arms: [this.part(constraint)] }
      : dynamicShape(checker.typeToString(type));
  }

  /** The bounds are aliases of "anything" to the checker, so they too are read from what the user wrote. */
  boundOf(parameter: ts.Symbol): Demand | undefined {
    return memo(this.bounds, parameter, () => this.readBound(parameter));
  }

  private readBound(parameter: ts.Symbol): Demand | undefined {
    const { ts: host } = this.compiler;
    const names = new Set<string | undefined>();
    const symbols = new Set([parameter]);
    const follow = (node: ts.TypeNode | undefined): void => {
      if (node === undefined) return;
      if (host.isIntersectionTypeNode(node)) node.types.forEach(follow);
      else if (host.isParenthesizedTypeNode(node)) follow(node.type);
      const symbol = host.isTypeReferenceNode(node) ? resolveSymbol(this.compiler, node.typeName) : undefined;
      if (symbol !== undefined) symbols.add(symbol);
    };
    for (const symbol of symbols) {
      names.add(this.reading.api.nameOf(symbol));
      for (const node of symbol.declarations ?? []) {
        if (host.isTypeParameterDeclaration(node)) follow(node.constraint);
        else if (host.isTypeAliasDeclaration(node)) follow(node.type);
      }
    }
    return (["EmptyTrace", "Trace"] as const).find((bound) => names.has(bound));
  }

  private instance(definition: Definition, args: readonly ts.Type[], hint: Hint | undefined): Shape {
    return {
      kind: "instance",
      definition,
      args: args.map((argument, index) => this.part(argument, this.hints.child(hint, index))),
    };
  }

  private classDefinition(info: ClassInfo): Definition {
    const { entry } = info;
    const isPacked = info.traits.has("Packed");
    const header = {
      name: info.name,
      tracing: info.tracing,
      isPacked,
      mustBeSeen:
        isPacked || info.hasHooks || entry?.mustBeSeen === true || this.reading.mortals.mustBeSeen(info.type.symbol),
    };
    return this.define(info.type.symbol, header, info.type.typeParameters, () => {
      if (entry !== undefined) {
        const stored = entry.stores?.map((index) => this.part(info.type.typeParameters?.[index])) ?? [];
        return entry.holdsGc ? [{ kind: "edge", target: dynamicShape("unknown") }, ...stored] : stored;
      }
      // The fields of a foreign class can lead to all of its library, and only its own visitor could use them.
      if (info.node.getSourceFile().isDeclarationFile && !info.traceMethod) return [];
      const fields = this.reading.classes
        .fieldsOf(info.type)
        .filter((field) => this.reading.classes.isDeclaredIn(info, field));
      const bases = info.bases.filter((base) => base.info ?? inheritedBuiltinKindOf(this.compiler, base.type));
      return [
        { kind: "record", members: fields.map((field) => this.member(field, NO_SCOPE)) },
        ...this.indexedBy(info),
        ...bases.map((base) => this.part(base.type)),
      ];
    });
  }

  /** With inserted roots a class that derives nothing is traced too, and with it what its index signatures hold. */
  private indexedBy({ type, tracing, node }: ClassInfo): Shape[] {
    if (!this.reading.insertsRoots || tracing !== "plain") return [];
    const own = this.compiler.checker.getIndexInfosOfType(type).filter((info) => info.declaration?.parent === node);
    return own.map((info) => ({ kind: "record", members: [], stringIndex: this.part(info.type) }));
  }

  private expandingDefinition(symbol: ts.Symbol): Definition {
    const type = this.compiler.checker.getDeclaredTypeOfSymbol(symbol);
    const parameters = type.aliasTypeArguments ?? (type as ts.InterfaceType).typeParameters;
    const header = { name: symbol.name, tracing: "structural", isPacked: false, mustBeSeen: false } as const;
    return this.define(symbol, header, parameters, () => {
      if (type.isUnion()) return [this.union(type, undefined)];
      if (type.isIntersection()) return [this.objects.intersection(type, undefined)];
      return [this.objects.wellKnown(type, undefined) ?? this.objects.structure(type, undefined)];
    });
  }

  private define(
    symbol: ts.Symbol,
    header: Omit<Definition, "parameters" | "contents">,
    parameters: readonly ts.Type[] | undefined,
    readContents: () => Shape[],
  ): Definition {
    return memo(this.definitions, symbol, () => {
      const contents: Shape[] = [];
      this.jobs.push({ depth: 0, run: () => void contents.push(...readContents()) });
      // What is spread goes last: V8 gives a hidden class of its own to each object that gains properties after a spread.
      return { parameters: parameters?.map((parameter) => this.part(parameter)) ?? [], contents, ...header };
    });
  }

  private isPartOfExpandingAlias(type: ts.Type): boolean {
    const { ts: host, checker } = this.compiler;
    if (!(objectFlagsOf(this.compiler, type) & host.ObjectFlags.Instantiated)) return false;
    const alias = host.findAncestor(type.getSymbol()?.declarations?.[0], host.isTypeAliasDeclaration);
    const symbol = alias && checker.getSymbolAtLocation(alias.name);
    return symbol !== undefined && this.expansion.isEverExpanding(symbol);
  }
}
