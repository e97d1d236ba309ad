import type ts from "typescript";
import { armsOf, memo } from "../compiler/compiler.js";
import { isInAmbientContext } from "../compiler/internals.js";
import { accessOf, calleeName, isInvocation, unwrap } from "../compiler/syntax.js";
import { builtinKindOf, inheritedBuiltinKindOf, isPlatformFile, isPlatformSymbol } from "../reading/builtins.js";
import { ownParameters } from "../reading/parameters.js";
import { isCallable } from "../reading/properties.js";
import type { Reading } from "../reading/reading.js";

/**
 * Whose code a call runs, by the declaration of its signature.
 * - seen: compiled with inserted roots, so that it roots what it is given
 * - language: ECMAScript's built-ins and this package's, whose ways are known
 * - platform: Node's and the browser's
 * - library: any other that is only declared
 * - untyped: a value of type `any` or `Function`
 */
export type Origin = "seen" | "language" | "platform" | "library" | "untyped";

export interface Callee {
  readonly origin: Origin;
  readonly name: string;
  /** For a class with no constructor of its own, the class. */
  readonly declaration: ts.Declaration | undefined;
  /** The interface, class or module in which it is declared. */
  readonly owner: string;
  /** Of code that is not seen. */
  readonly parameters: readonly Parameter[];
  /** Whether a built-in makes a new function, promise or iterator, as opposed to handing back one that it was given. */
  readonly makesOpaque: boolean;
}

/** As it is declared: `T` stays `T`. */
export interface Parameter {
  readonly name: string;
  readonly type: ts.Type | undefined;
  readonly written: ts.TypeNode | undefined;
  readonly isRest: boolean;
  readonly isFunction: boolean;
  readonly isIterable: boolean;
  /** Whether it is a function whose result the callee has a use for. */
  readonly givesResult: boolean;
}

export type Call = ts.CallExpression | ts.NewExpression | ts.TaggedTemplateExpression;

const LANGUAGE_FILE = /[\\/]lib\.(es\w+|decorators)[\w.]*\.d\.ts$/;

/** A signature with no name goes by that of each call. */
type Declared = Omit<Callee, "name"> & { readonly name: string | undefined };

/** Says what each call's signature is. */
export class Callees {
  private readonly byCall = new Map<Call, Callee>();
  private readonly byDeclaration = new Map<ts.Node, Declared>();

  constructor(private readonly reading: Reading) {}

  of(call: Call): Callee {
    return memo(this.byCall, call, () => {
      const { ts: host } = this.reading.compiler;
      const declaration = this.declarationOf(call);
      const declared = declaration && memo(this.byDeclaration, declaration, () => this.describe(declaration));
      if (declared?.name !== undefined) return declared as Callee;
      const name = (isInvocation(host, call) ? calleeName(host, call) : undefined) ?? "";
      return { origin: "untyped", declaration, owner: "", parameters: [], makesOpaque: false, ...declared, name };
    });
  }

  /** What a call of that signature would be, or would be if it had that origin. */
  declaredBy(declaration: ts.Declaration, origin?: Origin): Callee {
    const declared = this.describe(declaration, origin);
    return { ...declared, name: declared.name ?? "" };
  }

  private declarationOf(call: Call): ts.Declaration | undefined {
    const { compiler, index, parameters, kinds } = this.reading;
    const { ts: host, checker } = compiler;
    if (!isInvocation(host, call)) return checker.getResolvedSignature(call)?.declaration;
    const signature = parameters.calleeOf(call);
    const isConstruction = host.isNewExpression(call) || call.expression.kind === host.SyntaxKind.SuperKeyword;
    if (signature !== undefined || !isConstruction) return signature;
    const named = index.symbolAt(call.expression)?.valueDeclaration;
    if (named && host.isClassDeclaration(named) && host.isNewExpression(call)) return named;
    return kinds.typeOf(call.expression).getSymbol()?.declarations?.find(host.isClassLike);
  }

  private describe(declaration: ts.Declaration, origin = originOf(this.reading, declaration)): Declared {
    const { reading } = this;
    const { ts: host } = reading.compiler;
    const isOwner = (node: ts.Node): boolean =>
      host.isInterfaceDeclaration(node) || host.isClassLike(node) || host.isModuleDeclaration(node);
    const owner = nameOf(reading, host.findAncestor(declaration.parent, isOwner)) ?? "";
    const name = nameOf(reading, declaration);
    const signature = origin !== "seen" && host.isFunctionLike(declaration) ? declaration : undefined;
    const parameters = ownParameters(signature).map((parameter) => describeParameter(reading, parameter));
    const result =
      origin === "language" && signature?.type && reading.compiler.checker.getTypeFromTypeNode(signature.type);
    return {
      origin,
      name,
      declaration,
      owner,
      parameters,
      makesOpaque: name === "bind" || (!!result && isOpaqueType(reading, result)),
    };
  }
}

export function originOf({ compiler, api, manifests }: Reading, declaration: ts.Node): Origin {
  const { ts: host } = compiler;
  const file = declaration.getSourceFile();
  if (!file.isDeclarationFile) {
    const isDeclared = (node: ts.Node): boolean =>
      host.canHaveModifiers(node) &&
      !host.isPropertyDeclaration(node) &&
      host.getModifiers(node)?.some(({ kind }) => kind === host.SyntaxKind.DeclareKeyword) === true;
    const isOnlyDeclared = isInAmbientContext(host, declaration) && host.findAncestor(declaration, isDeclared);
    return host.isExternalModule(file) && !isOnlyDeclared ? "seen" : "library";
  }
  if (api.declares(file)) return "language";
  if (isPlatformFile(compiler, file)) return LANGUAGE_FILE.test(file.fileName) ? "language" : "platform";
  return manifests.of(file)?.roots ? "seen" : "library";
}

/** Of a library or the platform, whose ways are not known. */
export function isUnseen(reading: Reading, declaration: ts.Node): boolean {
  const origin = originOf(reading, declaration);
  return origin !== "seen" && origin !== "language";
}

/** For a decorator or a base class: whether it is a library's, or is made by a call of one. */
export function namesLibrary(reading: Reading, expression: ts.Expression): boolean {
  const name = reading.compiler.ts.isCallExpression(expression) ? expression.expression : expression;
  const declaration = reading.index.symbolAt(name)?.valueDeclaration;
  return declaration !== undefined && originOf(reading, declaration) === "library";
}

/** Whether one of the program's own decorators is on a field, whose value it may then work out or watch. */
export function isDecoratedField(reading: Reading, member: ts.Node): member is ts.PropertyDeclaration {
  const { ts: host } = reading.compiler;
  if (!host.isPropertyDeclaration(member) || !reading.annotations.hasOthers(member)) return false;
  return host.getDecorators(member)?.some(({ expression }) => !namesLibrary(reading, expression)) === true;
}

/** A member of a library with no manifest. Whatever its declaration says, it may be an accessor. */
export function isFieldOfLibrary(reading: Reading, declaration: ts.Node | undefined): declaration is ts.Node {
  const { ts: host } = reading.compiler;
  return (
    declaration !== undefined &&
    (host.isAccessor(declaration) ||
      host.isPropertySignature(declaration) ||
      host.isPropertyDeclaration(declaration)) &&
    originOf(reading, declaration) === "library" &&
    reading.manifests.of(declaration.getSourceFile()) === undefined
  );
}

/** One that is declared as an accessor, or a signal's `value`, which is often declared as data. */
export function isComputedByLibrary(reading: Reading, declaration: ts.Node | undefined): boolean {
  const { ts: host, checker } = reading.compiler;
  if (!isFieldOfLibrary(reading, declaration)) return false;
  const written = host.isPropertySignature(declaration) ? declaration.type : undefined;
  return host.isAccessor(declaration) || (!!written && checker.getTypeFromTypeNode(written).isTypeParameter());
}

function nameOf({ compiler: { ts: host } }: Reading, declaration: ts.Node | undefined): string | undefined {
  const name = (declaration as ts.NamedDeclaration | undefined)?.name;
  return name && (host.isMemberName(name) || host.isStringLiteral(name) ? name.text : name.getText());
}

/** The parameter that takes an argument. */
export function parameterOf({ parameters }: Callee, index: number): Parameter | undefined {
  return parameters[index] ?? (parameters.at(-1)?.isRest ? parameters.at(-1) : undefined);
}

/** Whether the argument of `union` or its like is no set, but has methods of its own that stand for a set's. */
export function isSetLike({ compiler, kinds }: Reading, parameter: Parameter | undefined, argument: ts.Node): boolean {
  return parameter?.type?.getSymbol()?.name === "ReadonlySetLike" && !builtinKindOf(compiler, kinds.typeOf(argument));
}

function describeParameter(reading: Reading, declaration: ts.ParameterDeclaration): Parameter {
  const isRest = declaration.dotDotDotToken !== undefined;
  const whole = reading.compiler.checker.getTypeAtLocation(declaration);
  const type = isRest ? whole.getNumberIndexType() : whole;
  const isIterable = (arm: ts.Type): boolean =>
    /^(Async)?Iterable$/.test((arm.isTypeParameter() ? arm.getConstraint() : arm)?.getSymbol()?.name ?? "");
  return {
    name: declaration.name.getText(),
    type,
    written: declaration.type,
    isRest,
    isFunction: isFunctionType(reading, type),
    isIterable: type !== undefined && armsOf(type).some(isIterable),
    givesResult: signaturesOf(reading, type).some((signature) => !returnsVoid(reading, signature)),
  };
}

function signaturesOf({ compiler }: Reading, type: ts.Type | undefined): readonly ts.Signature[] {
  const constraint = type && (compiler.checker.getBaseConstraintOfType(type) ?? type);
  return constraint?.getNonNullableType().getCallSignatures() ?? [];
}

function returnsVoid({ compiler }: Reading, signature: ts.Signature): boolean {
  return armsOf(signature.getReturnType()).some(({ flags }) => flags & compiler.ts.TypeFlags.Void);
}

/** Whether a method is declared to give `() => void`, as one does that keeps a listener and returns the way to remove it. */
export function returnsUndo(reading: Reading, { declaration }: Callee): boolean {
  const { ts: host, checker } = reading.compiler;
  if (!declaration || !host.isFunctionLike(declaration) || host.isFunctionDeclaration(declaration)) return false;
  const result = declaration.type && checker.getTypeFromTypeNode(declaration.type);
  const isUndo = (signature: ts.Signature): boolean =>
    signature.parameters.length === 0 && returnsVoid(reading, signature);
  return result?.getCallSignatures().some(isUndo) === true;
}

export function isFunctionType({ compiler }: Reading, type: ts.Type | undefined): boolean {
  const constraint = type && (compiler.checker.getBaseConstraintOfType(type) ?? type);
  return (constraint ? armsOf(constraint) : []).some(
    (arm) => isCallable(arm) || builtinKindOf(compiler, arm) === "function",
  );
}

/** A function, a promise or an iterator: something that can hold references with no field for them. */
export function isOpaqueType(reading: Reading, type: ts.Type): boolean {
  const { compiler, classes } = reading;
  return armsOf(type).some((arm) => {
    const kind = inheritedBuiltinKindOf(compiler, arm);
    if (kind !== undefined) return kind === "promise" || kind === "iterator" || kind === "function";
    const isObject = (arm.flags & (compiler.ts.TypeFlags.Object | compiler.ts.TypeFlags.Intersection)) !== 0;
    const isProtocol = (member: ts.Symbol): boolean =>
      /^(next|then|__@(async)?iterator@.*)$/i.test(member.escapedName as string);
    const isTraced = (classes.ofType(arm)?.tracing ?? "plain") !== "plain";
    return (
      isObject &&
      (isCallable(arm) || (!isTraced && !reading.kinds.isPacked(arm) && arm.getProperties().some(isProtocol)))
    );
  });
}

/** Whether iterating the expression runs only the language's own code, over what one value already holds. */
export function isPlainIterable(reading: Reading, expression: ts.Expression): boolean {
  return collectionBehind(reading, expression) !== undefined || isCollection(reading, expression);
}

/** For `map.values()` and its like, the collection. */
export function collectionBehind(reading: Reading, expression: ts.Node): ts.Expression | undefined {
  const { ts: host } = reading.compiler;
  const call = unwrap(host, expression as ts.Expression);
  const access = host.isCallExpression(call) ? accessOf(host, unwrap(host, call.expression)) : undefined;
  const isIteration = access !== undefined && /^(keys|values|entries)$/.test(access.name ?? "");
  return isIteration && isCollection(reading, access.object) ? access.object : undefined;
}

function isCollection({ compiler, kinds, api }: Reading, expression: ts.Expression): boolean {
  const { ts: host, checker } = compiler;
  const { StringLike, Null, Undefined, Never } = host.TypeFlags;
  const hasOwnIterator = (type: ts.Type): boolean =>
    builtinKindOf(compiler, type) === undefined &&
    type
      .getProperties()
      .some((member) => member.name.startsWith("__@iterator@") && !isPlatformSymbol(compiler, member));
  const isBuiltIn = (type: ts.Type): boolean =>
    (type.flags & (StringLike | Null | Undefined | Never)) !== 0 ||
    checker.isTupleType(type) ||
    /^Packed/.test(api.nameOf(type.getSymbol()) ?? "") ||
    (["array", "map", "set", "empty"].includes(inheritedBuiltinKindOf(compiler, type) ?? "") && !hasOwnIterator(type));
  return kinds.concreteParts(kinds.typeOf(expression)).every(isBuiltIn);
}
