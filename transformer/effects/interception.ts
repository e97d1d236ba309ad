import type ts from "typescript";
import { armsOf, lazy, memo, type TypeScript, typeArgumentsOf, walk } from "../compiler/compiler.js";
import { accessOf, isInvocation, isPlainAssignment } from "../compiler/syntax.js";
import { collectionArguments, inheritedBuiltinKindOf } from "../reading/builtins.js";
import { isBehaviour, isForeign } from "../reading/properties.js";
import type { Reading } from "../reading/reading.js";
import {
  type Callees,
  isComputedByLibrary,
  isDecoratedField,
  isFieldOfLibrary,
  isFunctionType,
  namesLibrary,
} from "./callees.js";
import { isCaller } from "./habits.js";

/** The program's own objects into which a library may have put accessors, or round which it may have put a proxy. */
interface Observed {
  readonly types: Set<ts.Type | string>;
  /** Of their fields, since the same object can be reached under another type. */
  readonly names: Set<string>;
}

/** Generic types can expand for ever. */
const MOST_OBSERVED_TYPES = 1000;

/** Finds the reads and writes of what is declared as data, that a library or a decorator can answer with code. */
export class Interception {
  private readonly host: TypeScript;
  private readonly answers = new Map<ts.Type, boolean>();
  private readonly calls = lazy(() => this.findCalls());
  private readonly libraryNames = lazy(() => this.findLibraryNames());
  private readonly hasCallbacks = lazy(() => this.findCallbacks());
  private readonly decoratedFields = lazy(() => this.findDecoratedFields());
  private readonly observed = lazy(() => this.findObserved());

  constructor(
    private readonly reading: Reading,
    private readonly callees: Callees,
  ) {
    this.host = reading.compiler.ts;
  }

  get isPossible(): boolean {
    return this.reading.libraryFiles.length + this.decoratedFields().size > 0;
  }

  /** `access` is a member's expression, or its part of a pattern. */
  ofMember(name: string, access: ts.Node): boolean {
    if (!this.isPossible) return false;
    const declaration = this.libraryNames().has(name) ? this.declarationReadBy(access) : undefined;
    if (isComputedByLibrary(this.reading, declaration)) return true;
    if (isFieldOfLibrary(this.reading, declaration)) return this.hasCallbacks();
    if (!this.decoratedFields().has(name) && !this.observed().names.has(name)) return false;
    const { kinds } = this.reading;
    const object = accessOf(this.host, access)?.object;
    return object === undefined || kinds.ofType(kinds.typeOf(object)) === undefined;
  }

  /** Whether all that is done to an object can be, such as `push` or a spread. */
  ofObject(object: ts.Node): boolean {
    if (!this.isPossible || this.observed().types.size === 0) return false;
    const isObserved = (type: ts.Type): boolean =>
      memo(this.answers, type, () => this.observed().types.has(this.identityOf(type)));
    return armsOf(this.reading.kinds.typeOf(object)).some(isObserved);
  }

  /** An array literal has a type of its own, and a library's observable list may be given to code that takes an array. */
  private identityOf(type: ts.Type): ts.Type | string {
    const { compiler } = this.reading;
    const kind = inheritedBuiltinKindOf(compiler, type);
    if (kind === undefined) return type;
    return [
      kind,
      ...collectionArguments(compiler, type).map((part) => part && compiler.checker.typeToString(part)),
    ].join();
  }

  private declarationReadBy(access: ts.Node): ts.Node | undefined {
    const { host } = this;
    const name = host.isBindingElement(access) ? (access.propertyName ?? access.name) : access;
    return this.reading.index.symbolAt(host.isElementAccessExpression(name) ? name.argumentExpression : name)
      ?.declarations?.[0];
  }

  private findCalls(): (ts.CallExpression | ts.NewExpression)[] {
    const { compiler, index } = this.reading;
    return compiler.program
      .getSourceFiles()
      .flatMap((file) => index.landmarksIn(file))
      .filter((node) => isInvocation(this.host, node))
      .filter((call) => this.callees.of(call).origin === "library");
  }

  /** By syntax alone. */
  private findLibraryNames(): Set<string> {
    const { host } = this;
    const names = new Set<string>();
    for (const file of this.reading.libraryFiles)
      walk(host, file, (node) => {
        if (host.isAccessor(node) || host.isPropertySignature(node) || host.isPropertyDeclaration(node))
          names.add((node.name as Partial<ts.Identifier>).text ?? "");
      });
    return names;
  }

  /** Whether any library has been given code of the program's to keep. */
  private findCallbacks(): boolean {
    const { host, reading } = this;
    const isHandler = (node: ts.Node): boolean =>
      isPlainAssignment(host, node) &&
      this.libraryNames().has(accessOf(host, node.left)?.name ?? "") &&
      isFieldOfLibrary(reading, this.declarationReadBy(node.left)) &&
      this.bringsCode(reading.kinds.typeOf(node.right));
    const keepsCode = (call: ts.CallExpression | ts.NewExpression): boolean =>
      call.expression.kind === host.SyntaxKind.SuperKeyword ||
      (!isCaller(this.callees.of(call)) &&
        call.arguments?.some((argument) => this.bringsCode(reading.kinds.typeOf(argument))) === true);
    const extendsLibrary = ({ heritageClauses }: ts.ClassLikeDeclaration): boolean =>
      heritageClauses?.some(({ types }) => types.some(({ expression }) => namesLibrary(reading, expression))) === true;
    return (
      this.calls().some(keepsCode) ||
      reading.index.classes.some((type) => extendsLibrary(type) || this.hasDecoratedMember(type)) ||
      reading.index.handovers.some(isHandler)
    );
  }

  private bringsCode(start: ts.Type): boolean {
    const isCode = (type: ts.Type): boolean =>
      (type.flags & this.host.TypeFlags.Any) !== 0 ||
      isFunctionType(this.reading, type) ||
      this.reading.api.nameOf(type.getSymbol()) === "Heap" ||
      type.getProperties().some((member) => !isForeign(member) && isBehaviour(this.reading.compiler, member));
    for (const type of this.partsOf([start])) if (isCode(type)) return true;
    return false;
  }

  /** Those that one of the program's own decorators may have made accessors. */
  private findDecoratedFields(): Set<string> {
    const { reading } = this;
    const fields = reading.index.classes.flatMap(({ members }) =>
      members.filter((member) => isDecoratedField(reading, member)),
    );
    return new Set(fields.map(({ name }) => (name as Partial<ts.Identifier>).text ?? ""));
  }

  private findObserved(): Observed {
    const { compiler, index, kinds, classes } = this.reading;
    const starts = [
      ...this.calls().flatMap((call) => this.observedBy(call)),
      ...index.classes.flatMap((type) => (this.hasDecoratedMember(type) && classes.ofNode(type)?.type) || []),
    ];
    const isObject = (type: ts.Type): boolean => kinds.ofType(type) === undefined && this.isOwnData(type);
    const types = new Set(starts.length > 0 && this.hasCallbacks() ? this.partsOf(starts) : []);
    const objects = [...types].filter(isObject);
    const fields = objects
      .flatMap((type) => type.getProperties())
      .filter((member) => !isForeign(member) && !isBehaviour(compiler, member));
    return {
      types: new Set(objects.map((type) => this.identityOf(type))),
      names: new Set(fields.map(({ name }) => name)),
    };
  }

  /** As with `observable(state)`, which gives an object of the same form, or `makeObservable(this)` in a constructor. */
  private observedBy(call: ts.CallExpression | ts.NewExpression): ts.Type[] {
    const { host, reading } = this;
    const [first] = call.arguments ?? [];
    if (first === undefined || isCaller(this.callees.of(call))) return [];
    const given = reading.kinds.concreteParts(reading.kinds.typeOf(first)).filter((type) => this.isOwnData(type));
    if (given.length === 0) return [];
    const owner = host.findAncestor(call, host.isFunctionLike);
    if (first.kind === host.SyntaxKind.ThisKeyword && owner && host.isConstructorDeclaration(owner)) return given;
    const result = reading.kinds.typeOf(call);
    const names = new Set(result.getProperties().map(({ name }) => name));
    const isAlike = (type: ts.Type): boolean =>
      type.getProperties().every(({ name }) => names.has(name)) &&
      (type.getProperties().length > 0 || result.getStringIndexType() !== undefined);
    return given.some(isAlike) && !this.makesArray(call) ? [result, ...given] : [];
  }

  /** Whether it is declared to give `T[]`, as `shuffle` and `uniq` are. */
  private makesArray(call: ts.CallExpression | ts.NewExpression): boolean {
    const { type } = (this.callees.of(call).declaration ?? {}) as Partial<ts.SignatureDeclaration>;
    return type !== undefined && this.host.isArrayTypeNode(type);
  }

  /** The types, and those that can be reached through the program's own fields and through containers. */
  private *partsOf(starts: readonly ts.Type[]): Generator<ts.Type> {
    const { compiler, kinds } = this.reading;
    const reached = new Set(starts.flatMap((type) => kinds.concreteParts(type)));
    for (const type of reached) {
      yield type;
      if (reached.size > MOST_OBSERVED_TYPES || kinds.ofType(type) !== undefined || !this.isOwnData(type)) continue;
      const members = type.getProperties().filter((member) => !isForeign(member));
      const parts = [
        ...members.map((member) => compiler.checker.getTypeOfSymbol(member)),
        ...typeArgumentsOf(compiler, type),
        ...compiler.checker.getIndexInfosOfType(type).map((info) => info.type),
      ];
      for (const part of parts.flatMap((each) => kinds.concreteParts(each))) reached.add(part);
    }
  }

  /** A container, a record, or an instance of one of the program's classes. */
  private isOwnData(type: ts.Type): boolean {
    const { compiler } = this.reading;
    if (!(type.flags & this.host.TypeFlags.Object) || isFunctionType(this.reading, type)) return false;
    const { Class, Interface } = this.host.SymbolFlags;
    const symbol = type.getSymbol();
    if (!symbol || !(symbol.flags & (Class | Interface)) || !isForeign(symbol)) return true;
    return ["array", "map", "set"].includes(inheritedBuiltinKindOf(compiler, type) ?? "");
  }

  private hasDecoratedMember({ members }: ts.ClassLikeDeclaration): boolean {
    const { host } = this;
    return members.some(
      (member) =>
        host.canHaveDecorators(member) &&
        host.getDecorators(member)?.some(({ expression }) => namesLibrary(this.reading, expression)),
    );
  }
}
