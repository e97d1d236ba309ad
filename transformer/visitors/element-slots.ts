import type ts from "typescript";
import { armsOf, typeArgumentsOf } from "../compiler/compiler.js";
import type { Reading } from "../reading/reading.js";
import { slotFor, TAGGED } from "../shapes/slots.js";
import type { FileWriter } from "./file-writer.js";

/** How many arguments each container allocator takes before the slots that the plugin adds. */
const PUBLIC_ARGUMENTS: ReadonlyMap<string, number> = new Map([
  ["allocArray", 1],
  ["allocArrayFilled", 2],
  ["allocArrayWith", 2],
  ["allocUninitArray", 1],
  ["allocVec", 1],
  ["allocMap", 0],
  ["allocWeakMap", 0],
]);

export function isContainerAllocator(name: string): boolean {
  return PUBLIC_ARGUMENTS.has(name);
}

/** The arguments to append to a container allocator, so that its elements are as narrow as their type allows. */
export function writeElementSlots(reading: Reading, file: FileWriter, call: ts.CallExpression, name: string): string[] {
  const missing = (PUBLIC_ARGUMENTS.get(name) ?? 0) - call.arguments.length;
  const isWellFormed = missing === 0 || (missing === 1 && name === "allocVec");
  if (!isWellFormed || call.arguments.some(reading.compiler.ts.isSpreadElement)) return [];
  const slots = elementTypesOf(reading, call).map((type) => {
    const slot = slotFor(reading.shapes.read(type));
    // Without strict null checks any element may be null, which only these slots have room for.
    return reading.hasStrictNullChecks || slot.name === "ref" || slot.name === "string" ? slot : TAGGED;
  });
  if (slots.every((slot) => slot === TAGGED)) return [];
  return [...(missing === 1 ? ["0"] : []), ...slots.map((slot) => file.slot(slot))];
}

/**
 * Where the elements' type is inferred, the type that the result is given to wins. In
 * `const a: GcArray<number | null> = heap.allocArrayFilled(3, null)` the checker infers just `null`.
 */
export function elementTypesOf(reading: Reading, call: ts.CallExpression): readonly ts.Type[] {
  const { checker } = reading.compiler;
  const inferred = containersIn(reading, checker.getTypeAtLocation(call));
  const context = call.typeArguments === undefined ? checker.getContextualType(call) : undefined;
  const expected = context ? containersIn(reading, context) : [];
  const [container] = expected.length === 1 ? expected : inferred;
  return container ? typeArgumentsOf(reading.compiler, container) : [];
}

function containersIn({ compiler, api }: Reading, type: ts.Type): ts.Type[] {
  return armsOf(type)
    .flatMap((arm) =>
      api.nameOf(arm.getSymbol()) === "UninitArray"
        ? arm
            .getProperties()
            .filter(({ name }) => name === "gc")
            .map(compiler.checker.getTypeOfSymbol)
        : [arm],
    )
    .filter((arm) => api.nameOf(arm.getSymbol()) === "Gc")
    .flatMap((reference) => typeArgumentsOf(compiler, reference))
    .filter((target) => api.nameOf(target.getSymbol())?.startsWith("Packed"));
}
