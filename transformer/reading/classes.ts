import type ts from "typescript";
import { type Compiler, lazy, memo, partsOf } from "../compiler/compiler.js";
import type { Definition } from "../shapes/shape.js";
import { extendedBy } from "../compiler/syntax.js";
import type { TraitName } from "./annotations.js";
import { isPlatformSymbol } from "./builtins.js";
import type { ClassEntry } from "./manifest.js";
import { containerOf, isBehaviour, nameNodeOf } from "./properties.js";
import type { Reading } from "./reading.js";

/** What a class says about itself and inherits, without its field types. */
export interface ClassInfo {
  readonly name: string;
  readonly node: ts.ClassLikeDeclaration;
  readonly type: ts.InterfaceType;
  readonly traits: ReadonlySet<TraitName>;
  /** The class's own hand-written `[trace]`. */
  readonly traceMethod: ts.Declaration | undefined;
  /** Whether it answers for its own fields, as opposed to inheriting a visitor that cannot know them. */
  readonly coversItself: boolean;
  readonly tracing: Exclude<Definition["tracing"], "structural">;
  /** What a library says of its own class. */
  readonly entry: ClassEntry | undefined;
  readonly hasHooks: boolean;
  readonly bases: readonly Base[];
  /** Extends something whose class is not known here, as a mixin does. */
  readonly hasOpenBase: boolean;
}

/** A base type. A class has several when it extends an intersection, which mixins return. */
export interface Base {
  readonly type: ts.Type;
  readonly info: ClassInfo | undefined;
}

export class Classes {
  private readonly infos = new Map<ts.Symbol, ClassInfo | undefined>();
  private readonly fields = new Map<ts.Type, readonly ts.Symbol[]>();
  private readonly subclasses = lazy(() => {
    const found = new Map<ClassInfo, ClassInfo[]>();
    for (const each of this.withBases())
      for (const base of each.bases) if (base.info) memo(found, base.info, () => []).push(each);
    return found;
  });
  private readonly basesByFile = lazy(() => {
    const found = new Map<ts.SourceFile, ClassInfo[]>();
    for (const base of this.subclasses().keys()) memo(found, base.node.getSourceFile(), () => []).push(base);
    return found;
  });

  private readonly compiler: Compiler;

  constructor(private readonly reading: Reading) {
    this.compiler = reading.compiler;
  }

  ofNode(node: ts.ClassLikeDeclaration): ClassInfo | undefined {
    const info = this.ofSymbol(this.compiler.checker.getTypeAtLocation(node).getSymbol());
    // Two classes of one name are an error, and share a symbol.
    return info?.node === node ? info : undefined;
  }

  /** A class expression that extends a type parameter. `ofNode` passes over these, and so do the checks of classes. */
  ofMixin(node: ts.ClassLikeDeclaration): ClassInfo | undefined {
    const type = this.compiler.checker.getTypeAtLocation(node);
    const parts = this.compiler.ts.isClassExpression(node) && type.isIntersection() ? type.types : [];
    return parts.map((part) => this.ofSymbol(part.getSymbol())).find((info) => info?.node === node);
  }

  /** The class of an instance type. */
  ofType(type: ts.Type): ClassInfo | undefined {
    const target = (type as Partial<ts.TypeReference>).target ?? type;
    return target.isClass() ? this.ofSymbol(target.symbol) : undefined;
  }

  ofSymbol(symbol: ts.Symbol | undefined): ClassInfo | undefined {
    if (symbol === undefined) return undefined;
    return memo(this.infos, symbol, () => {
      // Stays for the duration of the reading, in case broken source makes a class its own base.
      this.infos.set(symbol, undefined);
      return this.read(symbol);
    });
  }

  /** The program's classes that extend it directly. */
  subclassesOf(info: ClassInfo): readonly ClassInfo[] {
    return this.subclasses().get(info) ?? [];
  }

  /** The file's classes that any of the program's extends. */
  extendedIn(file: ts.SourceFile): readonly ClassInfo[] {
    return this.basesByFile().get(file) ?? [];
  }

  /** The class and all of the program's below it, nearest first. */
  familyOf(info: ClassInfo): ClassInfo[] {
    const family = new Set([info]);
    for (const each of family) for (const below of this.subclassesOf(each)) family.add(below);
    return [...family];
  }

  /** The program's classes that extend something. */
  withBases(): ClassInfo[] {
    const { ExtendsKeyword } = this.compiler.ts.SyntaxKind;
    return this.reading.index.classes
      .filter((node) => node.heritageClauses?.some(({ token }) => token === ExtendsKeyword))
      .flatMap((node) => this.ofNode(node) ?? this.ofMixin(node) ?? []);
  }

  /** Nearest first. `stopAt` is itself included, and its bases are not. */
  ancestorsOf(info: ClassInfo, stopAt: (base: ClassInfo) => boolean = () => false): Base[] {
    return info.bases.flatMap((base) => [
      base,
      ...(base.info && !stopAt(base.info) ? this.ancestorsOf(base.info, stopAt) : []),
    ]);
  }

  /** The class, and then those of its ancestors that are known as classes. */
  lineageOf(info: ClassInfo): ClassInfo[] {
    return [info, ...this.ancestorsOf(info).flatMap((base) => base.info ?? [])];
  }

  /** Every instance field, inherited ones too, with the types that they have in this class. */
  fieldsOf(type: ts.Type): readonly ts.Symbol[] {
    const { ts: host, checker } = this.compiler;
    const isAbstract = (node: ts.Declaration): boolean =>
      (host.getCombinedModifierFlags(node) & host.ModifierFlags.Abstract) !== 0;
    const isField = (property: ts.Symbol): boolean =>
      !isBehaviour(this.compiler, property) && !property.declarations?.some(isAbstract);
    return memo(this.fields, type, () => checker.getPropertiesOfType(type).filter(isField));
  }

  isDeclaredIn(info: Pick<ClassInfo, "type">, property: ts.Symbol): boolean {
    const containers: readonly (ts.Node | undefined)[] = info.type.symbol.declarations ?? [];
    return (property.declarations ?? []).some((node) => containers.includes(containerOf(this.compiler, node)));
  }

  /** Whether the property's key is one of the runtime's symbols. */
  isKeyedBy(property: ts.Symbol, symbolName: "trace" | "finalize"): boolean {
    if (!(property.escapedName as string).startsWith(`__@${symbolName}@`)) return false;
    const name = nameNodeOf(this.compiler, property);
    return (
      name !== undefined &&
      this.compiler.ts.isComputedPropertyName(name) &&
      this.reading.api.nameOfValue(name.expression) === symbolName
    );
  }

  isDispose(property: ts.Symbol): boolean {
    return (property.escapedName as string).startsWith("__@dispose@");
  }

  private read(symbol: ts.Symbol): ClassInfo | undefined {
    const { ts: host, checker } = this.compiler;
    const node = symbol.declarations?.find(host.isClassLike);
    const type = node && checker.getDeclaredTypeOfSymbol(symbol);
    if (node === undefined || !type?.isClass()) return undefined;

    const properties = checker.getPropertiesOfType(type);
    const { annotations, manifests, promises } = this.reading;
    const entry = manifests.entryFor("classes", node);
    const traits = annotations.traitsOf(node);
    if (entry?.isPacked) traits.add("Packed");
    const traceMethod = properties
      .find((property) => this.isKeyedBy(property, "trace"))
      ?.declarations?.find((declaration) => declaration.parent === node);
    const bases = checker
      .getBaseTypes(type)
      .flatMap(partsOf)
      .map((base) => ({ type: base, info: this.ofType(base) }));
    const isEmpty = traits.has("EmptyTrace") || promises.isEmpty(type);
    const own =
      entry?.tracing ??
      (isEmpty ? "empty" : traits.size > 0 || traceMethod || promises.isTraced(symbol) ? "traced" : undefined);
    const isAbstract = traceMethod && host.getCombinedModifierFlags(traceMethod) & host.ModifierFlags.Abstract;
    const inherited = (["traced", "empty"] as const).find((tracing) =>
      bases.some((base) => base.info?.tracing === tracing),
    );
    return {
      name: this.nameOf(node),
      node,
      type,
      traits,
      traceMethod,
      entry,
      coversItself: own !== undefined && !isAbstract,
      tracing: own ?? inherited ?? "plain",
      hasHooks: properties.some((property) => this.isDispose(property) || this.isKeyedBy(property, "finalize")),
      bases,
      hasOpenBase: this.extendsUnknownClass(node),
    };
  }

  private extendsUnknownClass(node: ts.ClassLikeDeclaration): boolean {
    const { ts: host, checker } = this.compiler;
    const base = extendedBy(host, node);
    if (base === undefined) return false;
    return partsOf(checker.getTypeAtLocation(base.expression)).some(
      ({ symbol }) => !(symbol?.flags & host.SymbolFlags.Class) && !isPlatformSymbol(this.compiler, symbol),
    );
  }

  private nameOf(node: ts.ClassLikeDeclaration): string {
    const { ts: host } = this.compiler;
    const named = host.findAncestor(node, (outer) => {
      const name = host.getNameOfDeclaration(outer as ts.Declaration);
      return name !== undefined && host.isIdentifier(name);
    });
    return (named && host.getNameOfDeclaration(named as ts.Declaration)?.getText()) ?? "default";
  }
}
