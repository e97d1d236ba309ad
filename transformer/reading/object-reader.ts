import type ts from "typescript";
import { armsOf, type Compiler, objectFlagsOf, partsOf, typeArgumentsOf } from "../compiler/compiler.js";
import { mappedKeyType } from "../compiler/internals.js";
import { dynamicShape, type Member, type Shape, type UntraceableShape } from "../shapes/shape.js";
import type { Api } from "./api.js";
import {
  type BuiltinKind,
  builtinKindOf,
  collectionArguments,
  inheritedBuiltinKindOf,
  isDisposableStack,
  isPlatformSymbol,
} from "./builtins.js";
import type { Hint } from "./hints.js";
import { containerOf, isBehaviour, isCallable, keyOf } from "./properties.js";
import type { ShapeReader } from "./shape-reader.js";

/** These keep the run-time shape of their argument. */
const TRANSPARENT_ALIASES = ["Readonly", "Partial", "Required"];

/** Fills the shapes of object types that are not classes of the user's. */
export class ObjectReader {
  constructor(
    private readonly compiler: Compiler,
    private readonly api: Api,
    private readonly reader: ShapeReader,
  ) {}

  /** The runtime's own types, tuples, and the platform's. */
  wellKnown(type: ts.Type, hint: Hint | undefined): Shape | undefined {
    if (this.compiler.checker.isTupleType(type)) return this.tuple(type as ts.TupleTypeReference, hint);
    const kind = builtinKindOf(this.compiler, type);
    return kind === undefined ? this.runtimeType(type, hint) : this.builtin(kind, type, hint);
  }

  /** An interface, an object type or a mapped type. */
  structure(type: ts.Type, hint: Hint | undefined): Shape {
    const { checker } = this.compiler;
    if (isCallable(type)) return this.untraceable("function", type);
    const properties = checker.getPropertiesOfType(type);
    const inherited = inheritedBuiltinKindOf(this.compiler, type);
    if (inherited !== undefined) return this.extendedBuiltin(inherited, type, properties);
    const mapped = this.isMapped(type) ? this.mapped(type, hint, properties) : undefined;
    if (mapped !== undefined) return mapped;

    const data = properties.filter((property) => !isBehaviour(this.compiler, property));
    if (data.length < properties.length) return this.withMethods(type, hint, data);
    const indexes = checker.getIndexInfosOfType(type);
    // `{}` admits every value. A named interface with no members is a handle or a marker, as WebGL's are.
    if (properties.length === 0 && indexes.length === 0 && !this.isMapped(type)) {
      return isPlatformSymbol(this.compiler, type.getSymbol())
        ? { kind: "empty", name: this.nameOf(type) }
        : dynamicShape("{}");
    }
    return this.record(type, hint, properties, indexes);
  }

  intersection(type: ts.IntersectionType, hint: Hint | undefined): Shape {
    const { ts: host } = this.compiler;
    const edge = type.types.find((part) => this.api.nameOf(part.getSymbol()) === "Gc");
    if (edge !== undefined) return { kind: "union", arms: [this.reader.part(edge)] };
    const isStructure = (part: ts.Type): boolean =>
      (part.flags & host.TypeFlags.Object) !== 0 &&
      !((part.getSymbol()?.flags ?? 0) & host.SymbolFlags.Class) &&
      !this.compiler.checker.isTupleType(part) &&
      this.api.nameOf(part.getSymbol()) === undefined &&
      inheritedBuiltinKindOf(this.compiler, part) === undefined &&
      !this.isGenericMapped(part);
    if (type.types.every(isStructure)) return this.structure(type, hint);
    // `T & {}` is how the checker writes a non-null `T`, and `T & object` adds as little.
    const telling = type.types.filter(
      (part) => !(part.flags & host.TypeFlags.NonPrimitive) && !(isStructure(part) && this.hasNoMembers(part)),
    );
    const parts = telling.map((part) => this.reader.part(part));
    return parts.length === 1 ? { kind: "union", arms: parts } : { kind: "intersection", parts };
  }

  private runtimeType(type: ts.Type, hint: Hint | undefined): Shape | undefined {
    const name = this.api.nameOf(type.getSymbol());
    if (name === "Cleanable") return { kind: "empty", name };
    if (name === undefined || !(objectFlagsOf(this.compiler, type) & this.compiler.ts.ObjectFlags.Reference))
      return undefined;
    const args = (): Shape[] =>
      typeArgumentsOf(this.compiler, type).map((argument, index) =>
        this.reader.part(argument, this.reader.hints.child(hint, index)),
      );
    switch (name) {
      case "Gc":
        return { kind: "edge", target: args()[0] ?? dynamicShape("unknown") };
      case "PackedArray":
      case "PackedVec":
      case "PackedMap":
        return dynamicShape(name, { stored: args(), isView: true });
      case "Root":
      case "Guard":
        return this.untraceable("root", type);
      case "Heap":
      case "Weak":
        return { kind: "empty", name, isWeak: name === "Weak" };
      default:
        return undefined;
    }
  }

  private builtin(kind: BuiltinKind, type: ts.Type, hint: Hint | undefined): Shape {
    const name = type.symbol.name;
    const isExact = builtinKindOf(this.compiler, type) !== undefined;
    const args = isExact ? typeArgumentsOf(this.compiler, type) : collectionArguments(this.compiler, type).reverse();
    const argument = (index: number): Shape => this.reader.part(args[index], this.reader.hints.child(hint, index));
    switch (kind) {
      case "empty":
        return { kind, name };
      case "array":
      case "set":
        return { kind, element: argument(0) };
      case "map":
        return { kind, key: argument(0), value: argument(1) };
      case "weak":
        if (name === "WeakRef") return { kind: "weak-collection", name, value: argument(0) };
        return { kind: "weak-collection", name, key: argument(0), value: name === "WeakMap" ? argument(1) : undefined };
      case "anything":
        return dynamicShape(name);
      case "promise":
        return { ...this.untraceable(kind, type), value: isExact ? argument(0) : undefined };
      default:
        return this.untraceable(kind, type);
    }
  }

  /** `interface Children extends Array<Gc<Node>> { owner: Gc<Node> }` */
  private extendedBuiltin(kind: BuiltinKind, type: ts.Type, properties: readonly ts.Symbol[]): Shape {
    const builtin = this.builtin(kind, type, undefined);
    const added = properties.filter(
      (property) => !isPlatformSymbol(this.compiler, property) && !isBehaviour(this.compiler, property),
    );
    if (added.length === 0) return builtin;
    return { kind: "intersection", parts: [builtin, this.record(type, undefined, added, [])] };
  }

  private tuple(type: ts.TupleTypeReference, hint: Hint | undefined): Shape {
    const { ElementFlags } = this.compiler.ts;
    const elements = typeArgumentsOf(this.compiler, type).map((element, index) => {
      const isSpreadParameter = (type.target.elementFlags[index] ?? 0) & ElementFlags.Variadic;
      const shape = this.reader.part(element, this.reader.hints.child(hint, index));
      return isSpreadParameter ? dynamicShape("a spread type", { stored: [shape] }) : shape;
    });
    if (!(type.target.combinedFlags & ElementFlags.Variable)) return { kind: "tuple", elements };
    return { kind: "array", element: { kind: "union", arms: elements } };
  }

  /** The mapped types that are not just their members. */
  private mapped(type: ts.Type, hint: Hint | undefined, properties: readonly ts.Symbol[]): Shape | undefined {
    const alias = isPlatformSymbol(this.compiler, type.aliasSymbol) ? type.aliasSymbol?.name : undefined;
    const [first, second] = type.aliasTypeArguments ?? [];
    if (alias !== undefined && TRANSPARENT_ALIASES.includes(alias))
      return { kind: "union", arms: [this.reader.part(first, alias === "Readonly" ? hint : undefined)] };
    if (this.isGenericMapped(type)) {
      if (alias !== "Record") return dynamicShape(this.nameOf(type));
      const value = this.reader.part(second, this.reader.hints.template(hint));
      return { kind: "record", members: [], stringIndex: value, symbolIndex: value };
    }
    // A mapping such as DeepReadonly turns a Gc or a class into a look-alike, while the value stays what it was.
    const origins = properties.map(({ declarations: [node] = [] }) => node && containerOf(this.compiler, node));
    const { ts: host } = this.compiler;
    const isFromRuntime = origins.some((origin) => origin && host.isClassLike(origin) && this.api.declares(origin));
    return isFromRuntime ? dynamicShape(this.nameOf(type)) : undefined;
  }

  private withMethods(type: ts.Type, hint: Hint | undefined, data: readonly ts.Symbol[]): Shape {
    const symbol = type.getSymbol();
    // The platform writes a class as an interface and a variable of one name.
    const isNativeClass =
      symbol && symbol.flags & this.compiler.ts.SymbolFlags.Variable && isPlatformSymbol(this.compiler, symbol);
    if (isDisposableStack(this.compiler, type)) return this.untraceable("stack", type);
    if (isNativeClass) return this.untraceable("native", type);
    const own = data.filter(({ declarations = [] }) =>
      declarations.some((node) => !node.getSourceFile().isDeclarationFile),
    );
    return dynamicShape(this.nameOf(type), { members: this.members(type, hint, own) });
  }

  private record(
    type: ts.Type,
    hint: Hint | undefined,
    properties: readonly ts.Symbol[],
    indexes: readonly ts.IndexInfo[],
  ): Shape {
    const { hints } = this.reader;
    const isForSymbols = ({ keyType }: ts.IndexInfo): boolean =>
      (keyType.flags & this.compiler.ts.TypeFlags.ESSymbolLike) !== 0;
    const indexShape = (infos: readonly ts.IndexInfo[]): Shape | undefined => {
      const arms = infos.map((info) =>
        this.reader.part(info.type, hints.template(hint) ?? hints.of(info.declaration?.type, hints.memberScope(hint))),
      );
      return arms.length > 1 ? { kind: "union", arms } : arms[0];
    };
    return {
      kind: "record",
      name: type.aliasSymbol?.name ?? (type.getSymbol()?.name.startsWith("__") ? undefined : type.getSymbol()?.name),
      members: this.members(type, hint, properties),
      stringIndex: indexShape(indexes.filter((info) => !isForSymbols(info))),
      symbolIndex: indexShape(indexes.filter(isForSymbols)),
    };
  }

  private members(type: ts.Type, hint: Hint | undefined, properties: readonly ts.Symbol[]): Member[] {
    const { ts: host, checker } = this.compiler;
    const { hints } = this.reader;
    const mapping = type.getSymbol()?.declarations?.find(host.isMappedTypeNode);
    // What a mapping's source says about a member holds only if the mapping keeps the member's type.
    if (mapping?.type === undefined || host.isIndexedAccessTypeNode(mapping.type)) {
      return properties.map((property) => this.reader.member(property, hints.memberScope(hint)));
    }
    const members = properties.map((property) => ({
      ...keyOf(this.compiler, property),
      shape: this.reader.part(checker.getTypeOfSymbol(property), hints.template(hint)),
    }));
    // The keys come from a union, which the checker orders by when it first met each member.
    return members.sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  private hasNoMembers(type: ts.Type): boolean {
    const signatures = [...type.getCallSignatures(), ...type.getConstructSignatures()];
    return (
      type.getProperties().length + signatures.length + this.compiler.checker.getIndexInfosOfType(type).length === 0
    );
  }

  private isMapped(type: ts.Type): boolean {
    return (objectFlagsOf(this.compiler, type) & this.compiler.ts.ObjectFlags.Mapped) !== 0;
  }

  /** Its members are not known yet; the checker reports none, which is not the same as empty. */
  private isGenericMapped(type: ts.Type): boolean {
    if (!this.isMapped(type)) return false;
    const { TypeFlags } = this.compiler.ts;
    type.getProperties();
    const keys = mappedKeyType(type);
    const open = TypeFlags.InstantiableNonPrimitive | TypeFlags.Index;
    return (
      keys === undefined ||
      armsOf(keys)
        .flatMap(partsOf)
        .some((key) => key.flags & open)
    );
  }

  private untraceable(reason: UntraceableShape["reason"], type: ts.Type): UntraceableShape {
    // Printing the type of every function would take a tenth of the plugin's time in generic code.
    const name = reason === "function" ? (declaredNameOf(type) ?? "a function") : this.nameOf(type);
    return { kind: "untraceable", reason, name };
  }

  private nameOf(type: ts.Type): string {
    return declaredNameOf(type) ?? this.compiler.checker.typeToString(type);
  }
}

function declaredNameOf(type: ts.Type): string | undefined {
  const name = (type.aliasSymbol ?? type.getSymbol())?.name;
  return name?.startsWith("__") ? undefined : name;
}
