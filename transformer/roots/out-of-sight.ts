import type ts from "typescript";
import { armsOf } from "../compiler/compiler.js";
import { accessOf, constantValueOf, isFunctionValue, unwrap } from "../compiler/syntax.js";
import {
  type Callee,
  isComputedByLibrary,
  isFunctionType,
  isUnseen,
  originOf,
  parameterOf,
} from "../effects/callees.js";
import { isStorer } from "../effects/habits.js";
import type { CallStep, Operand, WriteStep } from "../flow/graph.js";
import { type BuiltinKind, builtinKindOf } from "../reading/builtins.js";
import { primitiveShapeOf } from "../reading/primitives.js";
import type { Reading } from "../reading/reading.js";
import { hasFunctions } from "./behaviour.js";

// The places where a value can be put that no visitor reads.

/** Whether a store puts its value where no visitor reads: `button.onclick`, `request.user`, or a global that is only declared. */
export function isStoredOutOfSight(reading: Reading, { node, inputs }: WriteStep, isMember: boolean): boolean {
  const { compiler, index, kinds } = reading;
  const declaration = index.symbolAt(node)?.valueDeclaration;
  const value = inputs.at(-1);
  if (declaration === undefined || value === undefined) return false;
  if (!isMember || compiler.ts.isVariableDeclaration(declaration))
    return compiler.ts.isVariableDeclaration(declaration) && isUnseen(reading, declaration);
  if (isComputedByLibrary(reading, declaration)) return true;
  const object = kinds.typeOf(inputs[0] as Operand).getNonNullableType();
  const isBuiltIn = hidesProperties(builtinKindOf(compiler, object));
  if (isFunctionValue(compiler.ts, value) || isFunctionType(reading, kinds.typeOf(value)))
    return isBuiltIn || isUnseen(reading, declaration) || isUnvisited(reading, object);
  return (isBuiltIn || isUnvisited(reading, object)) && kinds.holdsReferences(kinds.typeOf(value));
}

/** The run-time shape of such a built-in has its elements, and no property. */
function hidesProperties(kind: BuiltinKind | undefined): boolean {
  return kind !== undefined && kind !== "anything" && kind !== "function";
}

/** For `Class.prototype`. */
export function isPrototype({ compiler }: Reading, object: ts.Node): boolean {
  return accessOf(compiler.ts, unwrap(compiler.ts, object as ts.Expression))?.name === "prototype";
}

/** The arguments that the language or the platform keeps for a time that only JavaScript's collector knows. */
export function hiddenBy(reading: Reading, { node, receiver, args }: CallStep, callee: Callee): readonly Operand[] {
  const { ts: host } = reading.compiler;
  const { origin, owner, name, declaration } = callee;
  const given = args.filter((argument) => !host.isSpreadElement(argument));
  if (origin === "platform") {
    // As the callback of a stream's `transform` takes a chunk.
    if (declaration && host.isFunctionTypeNode(declaration)) return given;
    // As `AbortSignal.abort(reason)` makes an object round any value.
    const made = reading.kinds.typeOf(node);
    const isMade = isUnvisited(reading, made) && (receiver === undefined || made !== reading.kinds.typeOf(receiver));
    const isKept = (argument: Operand, index: number): boolean =>
      takesAnything(reading, callee, index) || reading.kinds.ofType(reading.kinds.typeOf(argument)) !== undefined;
    return isMade ? given.filter(isKept) : [];
  }
  if (origin !== "language" || given[0] === undefined) return [];
  if (owner === "WeakMapConstructor") return given;
  // Any other target may have hooks, and would then never die.
  if (owner === "WeakRefConstructor")
    return given.filter((each) => isFunctionType(reading, reading.kinds.typeOf(each)));
  if (owner === "WeakMap") return name === "set" ? given.slice(1) : [];
  const isAdding = /^(Array|Map|Set)$/.test(owner) && /^(push|unshift|splice|set|add|getOrInsert)$/.test(name);
  const behaviour = (values: readonly Operand[]): Operand[] =>
    values.filter((each) => hasFunctions(reading, reading.kinds.typeOf(each)));
  if (isAdding) return receiver && isOfLibrary(reading, receiver) ? behaviour(given) : [];
  if (!isAssign(callee)) return [];
  if (hidesAdditions(reading, given[0])) return given.slice(1);
  return isOfLibrary(reading, given[0]) ? behaviour(given.slice(1)) : [];
}

/** Whether it is read from a library's variable, or from a member that no visitor reads, as `compiler.plugins` is. */
function isOfLibrary(reading: Reading, written: Operand): boolean {
  const { compiler, index, kinds, promises } = reading;
  const { ts: host, checker } = compiler;
  if (!host.isExpression(written)) return false;
  const value = constantValueOf(host, index.symbolAt(written)) ?? written;
  const local = index.symbolAt(value)?.valueDeclaration;
  const isTaken = local !== undefined && host.isBindingElement(local);
  const declaration = isTaken ? index.symbolAt(local.propertyName ?? local.name)?.valueDeclaration : local;
  const type = (declaration as Partial<ts.PropertySignature> | undefined)?.type;
  if (!declaration || !type || host.isParameter(declaration) || originOf(reading, declaration) !== "library")
    return false;
  // A generic wrapper, such as a signal, holds what it was made from.
  if (checker.getTypeFromTypeNode(type).isTypeParameter()) return false;
  const object = isTaken ? local.parent : accessOf(host, value)?.object;
  return !object || !promises.isTracedByLineage(kinds.typeOf(object));
}

/** For `Object.assign(array, { owner })`. */
export function extendsBuiltIn({ compiler, kinds }: Reading, { args: [target] }: CallStep, callee: Callee): boolean {
  return target !== undefined && isAssign(callee) && hidesProperties(builtinKindOf(compiler, kinds.typeOf(target)));
}

function isAssign({ owner, name }: Callee): boolean {
  return owner === "ObjectConstructor" && name === "assign";
}

function hidesAdditions(reading: Reading, target: Operand): boolean {
  const type = reading.kinds.typeOf(target);
  const isGlobal = reading.compiler.ts.isIdentifier(target) && target.text === "globalThis";
  if (isGlobal || isPrototype(reading, target) || type.getConstructSignatures().length > 0) return true;
  // The result is a box, and its type a branded primitive.
  const isBoxed = armsOf(type).some((arm) => primitiveShapeOf(reading.compiler, arm) !== undefined);
  return isBoxed || isUnvisited(reading, type);
}

/** The arguments that a method such as `stream.write` or `cache.put` keeps in a library's object, which takes any value. */
export function storedBy(reading: Reading, { node, receiver, args }: CallStep, callee: Callee): Operand[] {
  const { ts: host } = reading.compiler;
  const { Any, Object } = host.TypeFlags;
  if (!receiver || !isStorer(callee) || !isUnvisited(reading, reading.kinds.typeOf(receiver), callee)) return [];
  // One that gives another object may have stored into that, or into an argument.
  const result = reading.kinds.typeOf(node);
  if (result !== reading.kinds.typeOf(receiver) && armsOf(result).some(({ flags }) => flags & (Object | Any)))
    return [];
  return args.filter((argument, index) => takesAnything(reading, callee, index) && !host.isSpreadElement(argument));
}

function takesAnything({ compiler }: Reading, callee: Callee, index: number): boolean {
  const { Any, Unknown, NonPrimitive, TypeParameter } = compiler.ts.TypeFlags;
  return ((parameterOf(callee, index)?.type?.flags ?? 0) & (Any | Unknown | NonPrimitive | TypeParameter)) !== 0;
}

/** An object of a library's or the platform's with no visitor. With `method`, also one that only inherits that from such a class. */
function isUnvisited(reading: Reading, written: ts.Type, method?: Callee): boolean {
  const { compiler, promises } = reading;
  const type = (compiler.checker.getBaseConstraintOfType(written) ?? written).getNonNullableType();
  const symbol = type.getSymbol();
  const declaration = method?.declaration ?? symbol?.declarations?.[0];
  if (!symbol || !declaration || !isUnseen(reading, declaration) || reading.api.isKnownTo(declaration)) return false;
  const { Class, Variable } = compiler.ts.SymbolFlags;
  return (symbol.flags & (Class | Variable)) !== 0 && !promises.isTracedByLineage(type);
}
