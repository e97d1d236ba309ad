import type ts from "typescript";
import { memo, type TypeScript, walk } from "../compiler/compiler.js";
import {
  callOf,
  constructorOf,
  isLocal,
  isStatic,
  isStoreStatement,
  isWritten,
  unitOf,
  unwrap,
  wrapped,
} from "../compiler/syntax.js";
import type { Collecting } from "../effects/collecting.js";
import type { ClassInfo } from "../reading/classes.js";
import { ownParameters } from "../reading/parameters.js";
import type { Reading } from "../reading/reading.js";
import { type PlacedField, type RecordLayout, recordLayoutOf } from "../visitors/record-layout.js";
import { mayStartAsNumber } from "./initial-values.js";
import { type Parameter, type Routine, type Routines, selvesIn } from "./routines.js";

/** How optimised code allocates one packed class. */
export interface Construction {
  readonly info: ClassInfo;
  readonly layout: RecordLayout;
  /** Of the constructor that `new` reaches, if that can be given addresses. */
  readonly routine: Routine | undefined;
  /** The parameters that are stored in each field as they are. */
  readonly stored: ReadonlyMap<string, readonly Parameter[]>;
}

/** An instance that one function makes, fills in and then allocates. */
export interface Draft {
  readonly declaration: ts.VariableDeclaration;
  readonly made: ts.NewExpression;
  readonly construction: Construction;
}

/**
 * Where an instance that is being allocated comes from, which says what its fields of references hold. One that is "new" may
 * have addresses where its constructor stores parameters, a "draft" has hybrids throughout, and any other is as written.
 */
export type Provenance = "new" | "draft" | "unknown";

/**
 * A constructor runs as written, on an ordinary instance that is then copied. It can be given addresses if nothing but
 * that copying reads the fields that it puts them in, and nothing collects meanwhile. Such a class is *confined*.
 */
export class Constructions {
  private readonly host: TypeScript;
  private readonly byClass = new Map<ClassInfo, Construction | undefined>();
  private readonly routines = new Map<ts.Node, Routine | undefined>();
  private readonly layouts = new Map<ClassInfo, RecordLayout>();
  private readonly confined = new Map<ClassInfo, boolean>();

  constructor(
    private readonly reading: Reading,
    private readonly all: Routines,
    private readonly collecting: Collecting,
  ) {
    this.host = reading.compiler.ts;
  }

  /** For a `new` that names its class. */
  at({ expression }: ts.NewExpression): Construction | undefined {
    const { host, reading } = this;
    const symbol = reading.index.symbolAt(unwrap(host, expression));
    const info = symbol && symbol.flags & host.SymbolFlags.Class ? reading.classes.ofSymbol(symbol) : undefined;
    return info && memo(this.byClass, info, () => this.plan(info));
  }

  /** For any other value, if its type leaves it only one class to be of. */
  ofValue(value: ts.Expression): Construction | undefined {
    const { classes, kinds } = this.reading;
    const info = classes.ofType(kinds.typeOf(value));
    const isOnlyOne = info && classes.subclassesOf(info).length === 0 && !isLocal(this.host, info.node);
    return isOnlyOne ? memo(this.byClass, info, () => this.plan(info)) : undefined;
  }

  /** Where a class's own fields are in it or, if it is not packed, in the first subclass that is. */
  placesIn(owner: ts.ClassLikeDeclaration): PlacedField[] {
    const { host, reading } = this;
    const info = reading.classes.ofNode(owner);
    const packed = info && reading.classes.familyOf(info).find(({ traits }) => traits.has("Packed"));
    const layout = packed && this.layoutOf(packed);
    const declared = [...owner.members, ...owner.members.filter(host.isConstructorDeclaration).flatMap(ownParameters)];
    const names = new Set(declared.map(({ name }) => name?.getText()));
    // A base may have a #private field of the same name.
    const isOwn = ({ field: { keyKind, name, symbol } }: PlacedField): boolean =>
      keyKind === "private" ? symbol.valueDeclaration?.parent === owner : keyKind !== "symbol" && names.has(name);
    return layout?.isComplete ? layout.fields.filter(isOwn) : [];
  }

  routineOf(constructor: ts.ConstructorDeclaration): Routine | undefined {
    return memo(this.routines, constructor, () => {
      const info = this.reading.classes.ofNode(constructor.parent);
      return info && this.isConfined(info) ? this.all.make("constructor", [constructor]) : undefined;
    });
  }

  /** Of the constructor that `super` reaches. */
  routineAbove(constructor: ts.ConstructorDeclaration): Routine | undefined {
    const { host, reading } = this;
    const info = reading.classes.ofNode(constructor.parent);
    const ancestors = info ? reading.classes.lineageOf(info).slice(1) : [];
    const [above] = ancestors.flatMap(({ node }) => constructorOf(host, node) ?? []);
    return above && this.routineOf(above);
  }

  /** The parameter that an expression names, if that is never given another value. */
  parameterAt(value: ts.Node): ts.ParameterDeclaration | undefined {
    const { host, reading } = this;
    const declaration = host.isIdentifier(value) ? reading.index.symbolAt(value)?.valueDeclaration : undefined;
    const isOwn = declaration && host.isParameter(declaration) && declaration.parent === unitOf(host, value);
    return isOwn && !this.isReassigned(declaration) ? declaration : undefined;
  }

  isReassigned(parameter: ts.ParameterDeclaration): boolean {
    const { host, reading } = this;
    // A parameter property's uses include those of the member.
    return reading.index
      .referencesTo(parameter)
      .some((use) => !host.isPropertyAccessExpression(use.parent) && isWritten(host, use));
  }

  /** For `this.name = parameter`, as a statement. */
  storeAt(node: ts.Node): { name: string; parameter: ts.ParameterDeclaration } | undefined {
    const { host } = this;
    if (!isStoreStatement(host, node)) return undefined;
    const { left, right } = node;
    const isField = host.isPropertyAccessExpression(left) && left.expression.kind === host.SyntaxKind.ThisKeyword;
    const parameter = isField ? this.parameterAt(unwrap(host, right)) : undefined;
    return parameter && { name: (left as ts.PropertyAccessExpression).name.text, parameter };
  }

  private plan(info: ClassInfo): Construction | undefined {
    const { host } = this;
    if (!info.traits.has("Packed") || info.hasHooks) return undefined;
    const lineage = this.reading.classes.lineageOf(info);
    if (!lineage.every((each) => this.isAsDeclared(each))) return undefined;
    const layout = this.layoutOf(info);
    const isNamed = layout.fields.every(({ field }) => field.keyKind !== "symbol");
    if (!layout.isComplete || !isNamed) return undefined;
    const constructors = lineage.flatMap(({ node }) => constructorOf(host, node) ?? []);
    const stored = new Map<string, Parameter[]>();
    const guarded = new Set<ts.Node>();
    for (const constructor of constructors) {
      const note = (name: string, declaration: ts.ParameterDeclaration, store: ts.Node): void => {
        const parameter = this.routineOf(constructor)?.parameters[ownParameters(constructor).indexOf(declaration)];
        if (parameter === undefined) return;
        memo(stored, name, () => []).push(parameter);
        guarded.add(store);
      };
      for (const each of constructor.parameters)
        if (host.isParameterPropertyDeclaration(each, constructor)) note(each.name.text, each, each);
      walk(host, constructor.body, (node) => {
        const store = this.storeAt(node);
        if (store) note(store.name, store.parameter, node);
      });
    }
    // A subclass, or a type parameter, can give a field another slot than its parameter's type suggests.
    const takesAddresses = (name: string): boolean =>
      layout.fields.some(({ field, slotName }) => field.name === name && slotName === "ref") &&
      stored.get(name)?.every(({ form }) => form === "reference") === true &&
      !mayStartAsNumber(this.reading, lineage, name, (store) => guarded.has(store));
    const isConfined = this.isConfined(info) && [...stored.keys()].every(takesAddresses);
    const [first] = constructors;
    return {
      info,
      layout,
      routine: isConfined && first ? this.routineOf(first) : undefined,
      stored: isConfined ? stored : new Map(),
    };
  }

  private layoutOf(info: ClassInfo): RecordLayout {
    return memo(this.layouts, info, () => recordLayoutOf(this.reading, info));
  }

  /** Its code is in sight, and no decorator can have replaced it. */
  private isAsDeclared({ node, bases, hasOpenBase }: ClassInfo): boolean {
    return (
      !node.getSourceFile().isDeclarationFile &&
      !hasOpenBase &&
      bases.every((base) => base.info) &&
      ![node, ...node.members].some((each) => this.reading.annotations.hasOthers(each))
    );
  }

  isConfined(info: ClassInfo): boolean {
    return memo(this.confined, info, () => {
      const { host } = this;
      const fields = info.node.members.filter((each) => host.isPropertyDeclaration(each) && !isStatic(host, each));
      const constructor = constructorOf(host, info.node);
      let hasResult = false;
      if (constructor)
        walk(host, constructor.body, (node) => {
          hasResult ||= host.isReturnStatement(node) && node.expression !== undefined;
          return !host.isFunctionLike(node);
        });
      return (
        this.isAsDeclared(info) &&
        !hasResult &&
        info.bases.every((base) => this.isConfined(base.info as ClassInfo)) &&
        [...fields, ...(constructor ? [constructor] : [])].every((member) =>
          selvesIn(host, member).every((use) => unitOf(host, use) === member && this.isHarmless(use, info)),
        ) &&
        !this.collecting.whenRun(info.node)
      );
    });
  }

  /** For a `this` or a `super`: whether it only stores into a field, or reads one that has no reference. */
  private isHarmless(use: ts.Node, info: ClassInfo): boolean {
    const { host, reading } = this;
    if (use.kind === host.SyntaxKind.SuperKeyword) return callOf(host, use) !== undefined;
    const access = use.parent;
    if (!host.isPropertyAccessExpression(access) || callOf(host, access) || this.hasAccessor(info, access.name.text))
      return false;
    const declaration = reading.index.symbolAt(access)?.valueDeclaration;
    if (declaration === undefined || !(host.isPropertyDeclaration(declaration) || host.isParameter(declaration)))
      return false;
    const { parent } = wrapped(host, access);
    const isStore =
      host.isBinaryExpression(parent) &&
      parent.left === access &&
      parent.operatorToken.kind === host.SyntaxKind.EqualsToken;
    return (
      isStore ||
      reading.kinds.ofType(reading.compiler.checker.getTypeAtLocation(declaration)) === undefined ||
      this.isNeverGiven(declaration)
    );
  }

  hasAccessor(info: ClassInfo, name: string): boolean {
    const { host, reading } = this;
    const isOne = (member: ts.ClassElement): boolean =>
      host.isAccessor(member) && (!host.isMemberName(member.name) || member.name.text === name);
    return [...reading.classes.lineageOf(info), ...reading.classes.familyOf(info)].some(({ node }) =>
      node.members.some(isOne),
    );
  }

  /** A field that is only ever what its initialiser made, such as a container. */
  private isNeverGiven(field: ts.PropertyDeclaration | ts.ParameterDeclaration): boolean {
    const { host, reading } = this;
    const isRedeclared = (name: ts.Node): boolean =>
      host.isParameterPropertyDeclaration(name.parent, name.parent.parent) ||
      this.storeAt(name.parent.parent) !== undefined;
    return host.isPropertyDeclaration(field) && !reading.index.named(field.name.getText()).some(isRedeclared);
  }
}
