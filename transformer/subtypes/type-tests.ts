import type ts from "typescript";
import { armsOf, type Compiler, indexTypeOf, objectFlagsOf, partsOf, type TypeScript } from "../compiler/compiler.js";
import { builtinKindOf, inheritedBuiltinKindOf } from "../reading/builtins.js";
import { primitiveShapeOf } from "../reading/primitives.js";
import { isCallable, isForeign } from "../reading/properties.js";
import type { Reading } from "../reading/reading.js";
import type { Fitting } from "./fitting.js";

/** How much a type shows of its values. */
export class TypeTests {
  private readonly compiler: Compiler;

  constructor(
    private readonly reading: Reading,
    private readonly fitting: Fitting,
  ) {
    this.compiler = reading.compiler;
  }

  hidesPartOf(source: ts.Type, target: ts.Type): boolean {
    const { classes } = this.reading;
    const wantedClass = classes.ofType(target);
    const infos = partsOf(source).flatMap((part) => classes.ofType(part) ?? []);
    const lineage = infos.flatMap((info) => [info, ...classes.ancestorsOf(info).map((base) => base.info)]);
    if (wantedClass !== undefined && lineage.includes(wantedClass)) return wantedClass.tracing === "empty";
    if (infos.length > 0 || partsOf(source).some((part) => this.isOpaque(part) || this.isLibraryObject(part)))
      return true;
    if (isCallable(source) && (isCallable(target) || source.getProperties().length === 0)) return !isCallable(target);
    const wanted = this.fitting.membersOf(target);
    const isIndexed = (type: ts.Type): boolean => indexTypeOf(type) !== undefined;
    // Where a type has methods, tracing goes by run-time shape, and sees no class that has no visitor.
    if (wantedClass !== undefined || this.hasMethods(target)) return true;
    return (
      !isIndexed(target) &&
      (isIndexed(source) || [...this.fitting.membersOf(source).keys()].some((name) => !wanted.has(name)))
    );
  }

  /** Its members do not show what it holds: a class, a built-in, or a library's interface with methods. */
  isOpaque(type: ts.Type): boolean {
    if (this.reading.classes.ofType(type) !== undefined || this.isList(type)) return true;
    const isInterface =
      objectFlagsOf(this.compiler, type) & this.compiler.ts.ObjectFlags.Reference || type.isClassOrInterface();
    return Boolean(isInterface) && isForeign(type.getSymbol()) && this.hasMethods(type);
  }

  /**
   * A library's type with functions in it. Those lead to all the rest of the library, so it is judged by its type
   * arguments, which are all that it can know of the program's types.
   */
  isLibraryObject(type: ts.Type): boolean {
    return (
      isForeign(type.aliasSymbol ?? type.getSymbol()) &&
      type.getProperties().some((member) => this.isLibraryFunction(member))
    );
  }

  isLibraryFunction(member: ts.Symbol): boolean {
    const { checker } = this.compiler;
    return (
      isForeign(member) && (this.isMethod(member) || isCallable(checker.getTypeOfSymbol(member).getNonNullableType()))
    );
  }

  /** One of the program's own types, with no type arguments put into it. There are only so many of those. */
  isWrittenOut(type: ts.Type): boolean {
    const { Instantiated, Reference } = this.compiler.ts.ObjectFlags;
    const symbol = type.getSymbol();
    return (
      symbol !== undefined && !(objectFlagsOf(this.compiler, type) & (Instantiated | Reference)) && !isForeign(symbol)
    );
  }

  isVoidOfProgram(signature: ts.Signature): boolean {
    return (
      mayBeVoid(this.compiler.ts, signature.getReturnType()) &&
      signature.declaration?.getSourceFile().isDeclarationFile === false
    );
  }

  /** The kinds of object in `source` that are neither more nor less than any in `target`. */
  unrelatedArms(source: ts.Type, target: ts.Type): ts.Type[] {
    const { checker } = this.compiler;
    if (armsOf(target).some((arm) => this.saysNothing(arm))) return [];
    const isRelated = (arm: ts.Type): boolean =>
      checker.isTypeAssignableTo(arm, target) || armsOf(target).some((each) => checker.isTypeAssignableTo(each, arm));
    return armsOf(source).filter(
      (arm) => !primitiveShapeOf(this.compiler, arm) && !this.saysNothing(arm) && !isRelated(arm),
    );
  }

  /** A list, or a record with members and no methods. */
  isData(type: ts.Type): boolean {
    const isObject = type.flags & this.compiler.ts.TypeFlags.Object;
    return (
      this.isList(type) ||
      (Boolean(isObject) &&
        !this.saysNothing(type) &&
        !this.isOpaque(type) &&
        !isCallable(type) &&
        !this.hasMethods(type))
    );
  }

  isList(type: ts.Type): boolean {
    return this.compiler.checker.isArrayType(type) || this.compiler.checker.isTupleType(type);
  }

  /** Such as `Map` and `ReadonlyMap`. */
  isSameCollection(source: ts.Type, target: ts.Type): boolean {
    const kind = builtinKindOf(this.compiler, source);
    return kind !== undefined && kind === builtinKindOf(this.compiler, target);
  }

  /** Such as a `Map`, and an interface that extends `ReadonlyMap`. */
  isKnownAsItsKind(source: ts.Type, target: ts.Type): boolean {
    const kind = builtinKindOf(this.compiler, source);
    const isOfKind = (part: ts.Type): boolean =>
      inheritedBuiltinKindOf(this.compiler, part) === kind && !this.reading.classes.ofType(part);
    return (kind === "array" || kind === "map" || kind === "set") && partsOf(target).some(isOfKind);
  }

  hasMethods(type: ts.Type): boolean {
    return type.getProperties().some((member) => this.isMethod(member));
  }

  isMethod(member: ts.Symbol): boolean {
    return (member.flags & this.compiler.ts.SymbolFlags.Method) !== 0;
  }

  /** Written as `{}` or `object`. An empty literal is known to be empty. */
  isBlank(type: ts.Type): boolean {
    const { TypeFlags, ObjectFlags } = this.compiler.ts;
    const isWritten =
      type.flags & TypeFlags.Object && !(objectFlagsOf(this.compiler, type) & ObjectFlags.ObjectLiteral);
    return Boolean(type.flags & TypeFlags.NonPrimitive) || (Boolean(isWritten) && this.saysNothing(type));
  }

  requiresNothing(type: ts.Type): boolean {
    const { TypeFlags, SymbolFlags } = this.compiler.ts;
    return (
      Boolean(type.flags & TypeFlags.Object) &&
      !isCallable(type) &&
      type.getProperties().every(({ flags }) => flags & SymbolFlags.Optional)
    );
  }

  /** Or one whose members are not known yet. */
  isMappingWithMethods(type: ts.Type): boolean {
    const isMapped = objectFlagsOf(this.compiler, type) & this.compiler.ts.ObjectFlags.Mapped;
    return Boolean(isMapped) && this.reading.shapes.read(type).kind === "dynamic";
  }

  saysNothing(type: ts.Type): boolean {
    const { ts: host, checker } = this.compiler;
    const { Any, Unknown, NonPrimitive, Instantiable } = host.TypeFlags;
    if (partsOf(type).some((part) => part.flags & (Any | Unknown | NonPrimitive | Instantiable))) return true;
    if (this.isMappingWithMethods(type)) return true;
    const isEmpty = type.getProperties().length + checker.getIndexInfosOfType(type).length === 0 && !isCallable(type);
    return (
      (isEmpty && !primitiveShapeOf(this.compiler, type) && !type.isClass()) ||
      builtinKindOf(this.compiler, type) === "anything"
    );
  }
}

export function mayBeVoid(host: TypeScript, type: ts.Type | undefined): boolean {
  return type !== undefined && armsOf(type).some(({ flags }) => flags & host.TypeFlags.Void);
}
