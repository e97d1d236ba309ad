import type ts from "typescript";
import { armsOf } from "../compiler/compiler.js";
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
}

export type Call = ts.CallExpression | ts.NewExpression | ts.TaggedTemplateExpression;

const LANGUAGE_FILE = /[\\/]lib\.(es\w+|decorators)[\w.]*\.d\.ts$/;

export function calleeOf(reading: Reading, call: Call): Callee {
  const { compiler, parameters, kinds } = reading;
  const { ts: host, checker } = compiler;
  const isPlain = isInvocation(host, call);
  const signature = isPlain ? parameters.calleeOf(call) : checker.getResolvedSignature(call)?.declaration;
  const isConstruction =
    isPlain && (host.isNewExpression(call) || call.expression.kind === host.SyntaxKind.SuperKeyword);
  const made = isConstruction ? kinds.typeOf(call.expression).getSymbol()?.valueDeclaration : undefined;
  const declaration = signature ?? (made && host.isClassLike(made) ? made : undefined);
  const name = nameOf(reading, declaration) ?? (isPlain ? calleeName(host, call) : undefined) ?? "";
  const owner = host.findAncestor(
    declaration?.parent,
    (node) => host.isInterfaceDeclaration(node) || host.isClassLike(node) || host.isModuleDeclaration(node),
  );
  return {
    origin: declaration ? originOf(reading, declaration) : "untyped",
    name,
    declaration,
    owner: nameOf(reading, owner) ?? "",
  };
}

export function originOf({ compiler, api, manifests }: Reading, declaration: ts.Node): Origin {
  const { ts: host } = compiler;
  const file = declaration.getSourceFile();
  if (!file.isDeclarationFile) {
    const isDeclared = (node: ts.Node): boolean =>
      host.canHaveModifiers(node) &&
      !host.isPropertyDeclaration(node) &&
      host.getModifiers(node)?.some(({ kind }) => kind === host.SyntaxKind.DeclareKeyword) === true;
    return host.isExternalModule(file) && !host.findAncestor(declaration, isDeclared) ? "seen" : "library";
  }
  if (api.declares(file)) return "language";
  if (isPlatformFile(compiler, file)) return LANGUAGE_FILE.test(file.fileName) ? "language" : "platform";
  return manifests.of(file)?.roots ? "seen" : "library";
}

function nameOf({ compiler: { ts: host } }: Reading, declaration: ts.Node | undefined): string | undefined {
  const name = (declaration as ts.NamedDeclaration | undefined)?.name;
  return name && (host.isMemberName(name) || host.isStringLiteral(name) ? name.text : name.getText());
}

/** The type of the parameter that takes an argument, as it is declared: `T` stays `T`. */
export function parameterTypeOf({ compiler }: Reading, { declaration }: Callee, index: number): ts.Type | undefined {
  const { ts: host, checker } = compiler;
  const parameters = declaration && host.isFunctionLike(declaration) ? ownParameters(declaration) : [];
  const parameter = parameters[index] ?? (parameters.at(-1)?.dotDotDotToken && parameters.at(-1));
  const type = parameter && checker.getTypeAtLocation(parameter);
  return parameter?.dotDotDotToken ? type?.getNumberIndexType() : type;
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
