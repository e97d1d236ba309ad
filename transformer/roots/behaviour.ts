import type ts from "typescript";
import { armsOf, indexTypeOf, memo, partsOf, typeArgumentsOf } from "../compiler/compiler.js";
import { loadRuntime } from "../compiler/runtime.js";
import { isFunctionType } from "../effects/callees.js";
import { builtinKindOf, inheritedBuiltinKindOf, isThenable } from "../reading/builtins.js";
import { primitiveShapeOf } from "../reading/primitives.js";
import { isForeign } from "../reading/properties.js";
import type { Reading } from "../reading/reading.js";
import type { UnseenCall } from "./unseen-call.js";

// Objects that are given to unseen code to have their functions called: options, plugins, routes, WebAssembly's imports.

type Pair = readonly [given: ts.Type, expected: ts.Type];

/** Whether a value may have functions of the program's own in places that the expected type names. */
export function givesBehaviour(reading: Reading, given: ts.Type, expected: ts.Type): boolean {
  const met = new Map<ts.Type, Set<ts.Type>>();
  const isNew = ([part, place]: Pair): boolean => {
    const places = memo(met, part, () => new Set<ts.Type>());
    return !places.has(place) && places.add(place).size > 0;
  };
  let pairs: Pair[] = [[given, expected]];
  for (let depth = 0; depth < loadRuntime().DEEPEST_BEHAVIOUR && pairs.length > 0; depth++) {
    pairs = pairs.flatMap((pair) => placesIn(reading, pair)).filter(isNew);
    if (pairs.some(([part]) => isFunctionType(reading, part))) return true;
  }
  return false;
}

/** Whether a value is a function, or has some. */
export function hasFunctions(reading: Reading, type: ts.Type): boolean {
  return isFunctionType(reading, type) || givesBehaviour(reading, type, reading.compiler.checker.getAnyType());
}

/** The members and elements of a value, each with the place that it has in the expected type. */
function placesIn(reading: Reading, [given, expected]: Pair): Pair[] {
  const { compiler, classes } = reading;
  const { checker } = compiler;
  const objectsIn = (type: ts.Type): ts.Type[] =>
    armsOf(checker.getBaseConstraintOfType(type) ?? type).filter((arm) => !primitiveShapeOf(compiler, arm));
  const parts: Pair[] = [];
  for (const object of objectsIn(given)) {
    const element = elementOf(reading, object);
    for (const wanted of objectsIn(expected).filter((each) => !classes.ofType(each))) {
      const isOpen = saysNothing(reading, wanted);
      const anyPlace = isOpen ? wanted : elementOf(reading, wanted);
      if (element && anyPlace) parts.push([element, anyPlace]);
      // Every instance has methods, but a library that does not know them calls none.
      if (isOpen ? classes.ofType(object) : inheritedBuiltinKindOf(compiler, wanted)) continue;
      for (const member of membersWrittenHere(reading, object)) {
        const named = wanted.getProperty(member.name);
        const place = named ? checker.getTypeOfSymbol(named) : isOpen ? wanted : wanted.getStringIndexType();
        if (place) parts.push([checker.getTypeOfSymbol(member), place]);
      }
    }
  }
  return parts;
}

/** The program may have written any value of a library's interface, but none of its classes' or the platform's. */
function membersWrittenHere({ compiler, api }: Reading, object: ts.Type): ts.Symbol[] {
  const { Class, Variable } = compiler.ts.SymbolFlags;
  const isMadeElsewhere =
    inheritedBuiltinKindOf(compiler, object) !== undefined ||
    compiler.checker.isTupleType(object) ||
    partsOf(object).some((part) => (part.getSymbol()?.flags ?? 0) & (Class | Variable)) ||
    api.nameOf(object.getSymbol()) !== undefined;
  return object.getProperties().filter((member) => !isMadeElsewhere || !isForeign(member));
}

/** Of a list, a table or a set, or the values of a map. */
function elementOf({ compiler }: Reading, type: ts.Type): ts.Type | undefined {
  const kind = builtinKindOf(compiler, type);
  const isSequence = kind === "set" || type.getSymbol()?.name === "Iterable";
  return kind === "map" || isSequence ? typeArgumentsOf(compiler, type)[kind === "map" ? 1 : 0] : indexTypeOf(type);
}

export function saysNothing({ compiler: { ts: host, checker } }: Reading, type: ts.Type): boolean {
  const { Any, Unknown, NonPrimitive, Instantiable } = host.TypeFlags;
  return armsOf(checker.getBaseConstraintOfType(type) ?? type).some(
    ({ flags }) => flags & (Any | Unknown | NonPrimitive | Instantiable),
  );
}

/** Whether the call gives or promises an object of the library's own, which may go on using what the call was given. */
export function givesHandle({ callee: { declaration }, context: { reading } }: UnseenCall): boolean {
  const { compiler } = reading;
  const { ts: host, checker } = compiler;
  const written = declaration && host.isFunctionLike(declaration) ? declaration.type : undefined;
  if (written === undefined || written.kind === host.SyntaxKind.ThisType) return written !== undefined;
  const result = checker.getTypeFromTypeNode(written);
  const isHandle = (arm: ts.Type): boolean =>
    (arm.flags & (host.TypeFlags.Object | host.TypeFlags.Intersection)) !== 0 &&
    arm.getProperties().length + arm.getCallSignatures().length > 0 &&
    !checker.isTupleType(arm) &&
    (inheritedBuiltinKindOf(compiler, arm) === undefined || isFunctionType(reading, arm));
  return armsOf((isThenable(result) && checker.getAwaitedType(result)) || result).some(isHandle);
}
