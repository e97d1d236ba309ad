import type ts from "typescript";
import { armsOf, indexTypeOf, memo } from "../compiler/compiler.js";
import { isFunctionType } from "../effects/callees.js";
import { inheritedBuiltinKindOf, isThenable } from "../reading/builtins.js";
import { primitiveShapeOf } from "../reading/primitives.js";
import { isForeign } from "../reading/properties.js";
import type { Reading } from "../reading/reading.js";
import type { UnseenCall } from "./unseen-call.js";

// Objects that are given to unseen code to have their functions called: options, plugins, routes, WebAssembly's imports.

/** As far as `{ plugins: [{ hooks: { run() {} } }] }`. The runtime searches as deep. */
const DEEPEST = 4;

type Pair = readonly [given: ts.Type, expected: ts.Type];

/** Whether a value may have functions of the program's own in places that the expected type names. */
export function givesBehaviour(reading: Reading, given: ts.Type, expected: ts.Type): boolean {
  const met = new Map<ts.Type, Set<ts.Type>>();
  const isNew = ([part, place]: Pair): boolean => {
    const places = memo(met, part, () => new Set<ts.Type>());
    return !places.has(place) && places.add(place).size > 0;
  };
  let pairs: Pair[] = [[given, expected]];
  for (let depth = 0; depth < DEEPEST && pairs.length > 0; depth++) {
    pairs = pairs.flatMap((pair) => partsOf(reading, pair)).filter(isNew);
    if (pairs.some(([part]) => isFunctionType(reading, part))) return true;
  }
  return false;
}

/** The members and elements of a value, each with the place that it has in the expected type. */
function partsOf(reading: Reading, [given, expected]: Pair): Pair[] {
  const { compiler, classes } = reading;
  const { ts: host, checker } = compiler;
  const objectsIn = (type: ts.Type): ts.Type[] =>
    armsOf(checker.getBaseConstraintOfType(type) ?? type).filter((arm) => !primitiveShapeOf(compiler, arm));
  const parts: Pair[] = [];
  for (const object of objectsIn(given)) {
    const kind = inheritedBuiltinKindOf(compiler, object);
    // The program may have written any value of a library's interface, but none of its classes' or the platform's.
    const isMadeElsewhere =
      kind !== undefined ||
      ((object.getSymbol()?.flags ?? 0) & (host.SymbolFlags.Class | host.SymbolFlags.Variable)) !== 0 ||
      reading.api.nameOf(object.getSymbol()) !== undefined;
    const members = object.getProperties().filter((member) => !isMadeElsewhere || !isForeign(member));
    const element = indexTypeOf(object);
    for (const wanted of objectsIn(expected).filter((each) => !classes.ofType(each))) {
      const anyPlace = indexTypeOf(wanted);
      if (element && anyPlace) parts.push([element, anyPlace]);
      for (const member of inheritedBuiltinKindOf(compiler, wanted) === undefined ? members : []) {
        const named = wanted.getProperty(member.name);
        const place = named ? checker.getTypeOfSymbol(named) : wanted.getStringIndexType();
        if (place) parts.push([checker.getTypeOfSymbol(member), place]);
      }
    }
  }
  return parts;
}

/** Whether the call promises an object of the library's own, which may go on using what the call was given. */
export function promisesHandle({ callee: { declaration }, context: { reading } }: UnseenCall): boolean {
  const { compiler } = reading;
  const { ts: host, checker } = compiler;
  const written = declaration && host.isFunctionLike(declaration) ? declaration.type : undefined;
  const result = written && checker.getTypeFromTypeNode(written);
  const promised = result && isThenable(result) ? checker.getAwaitedType(result) : undefined;
  const isHandle = (arm: ts.Type): boolean =>
    (arm.flags & (host.TypeFlags.Object | host.TypeFlags.Intersection)) !== 0 &&
    !checker.isTupleType(arm) &&
    (inheritedBuiltinKindOf(compiler, arm) === undefined || isFunctionType(reading, arm));
  return promised !== undefined && armsOf(promised).some(isHandle);
}
