import type ts from "typescript";
import { adviseOnClosedParts } from "../checks/closed-parts.js";
import { type Checking, requireTraceable } from "../checks/messages.js";
import { quote } from "../code/code.js";
import { armsOf } from "../compiler/compiler.js";
import { excerpt, unwrap } from "../compiler/syntax.js";
import { expectedTargetOf, isOpaque, targetsOf } from "../reading/allocations.js";
import { type Written, writtenTypeOf, writtenTypeOfValue } from "../reading/properties.js";
import type { Reading } from "../reading/reading.js";
import { alternativesOf, type Shape } from "../shapes/shape.js";
import { dataFormOf } from "../visitors/data-records.js";
import { elementTypesOf, isContainerAllocator, writeElementSlots } from "../visitors/element-slots.js";
import type { FileWriter } from "../visitors/file-writer.js";
import { ignoredNamesIn } from "../visitors/ignored-names.js";

const STRUCTURAL: readonly Shape["kind"][] = ["record", "array", "tuple", "map", "set", "intersection", "ignored"];

export function isAllocator(name: string): boolean {
  return name === "alloc" || isContainerAllocator(name);
}

/** Checks a call of one of the runtime's allocators, and returns the arguments to add to it. */
export function planAllocation(
  checking: Checking,
  file: FileWriter | undefined,
  call: ts.CallExpression,
  name: string,
): string[] {
  const { reading } = checking;
  const { compiler, shapes } = reading;
  if (name !== "alloc") {
    elementTypesOf(reading, call).forEach((type, index) => {
      const written = call.typeArguments?.[index];
      const subject = {
        path: written ? excerpt(written) : compiler.checker.typeToString(type),
        location: written ?? call,
      };
      const shape = shapes.read(type, written);
      if (requireTraceable(checking, subject, shape)) adviseOnClosedParts(checking, subject, shape);
    });
    return file ? writeElementSlots(reading, file, call, name) : [];
  }

  const [argument] = call.arguments;
  if (argument === undefined || call.arguments.length > 1 || compiler.ts.isSpreadElement(argument)) return [];
  const { shape, isDeclared } = allocatedShape(checking, call, argument);
  const path = compiler.ts.isNewExpression(argument) ? excerpt(argument.expression) : excerpt(argument);
  if (!requireTraceable(checking, { path, location: argument }, shape)) return [];
  adviseOnClosedParts(checking, { path, location: argument }, shape);
  if (file === undefined) return [];
  const arms = alternativesOf(shape).filter((arm) => arm.kind !== "primitive");
  if (!arms.some((arm) => STRUCTURAL.includes(arm.kind))) return [];
  const tracer = writeTracer(reading, file, shape, arms, isDeclared);
  const form = dataFormOf(reading, argument, arms);
  if (form !== undefined) return [tracer ?? "void 0", quote(form)];
  return tracer === undefined ? [] : [tracer];
}

function writeTracer(
  { facts }: Reading,
  file: FileWriter,
  shape: Shape,
  arms: readonly Shape[],
  isDeclared: boolean,
): string | undefined {
  // `{ next: null }` is bound to be used at a wider type, so it is left to be traced by its run-time shape.
  if (!isDeclared && facts.hasVacancy(shape) && !facts.ignoresSomething(shape)) return undefined;
  if (!facts.needsVisit(shape) && !facts.ignoresSomething(shape)) return undefined;
  const [only] = arms;
  const tracer = file.tracerFor(
    arms,
    shape.kind === "union" ? shape.name : only?.kind === "record" ? only.name : undefined,
  );
  const ignored = tracer === undefined ? [] : ignoredNamesIn(facts, shape);
  return ignored.length > 0 ? `${file.rt}.ignoring(${tracer}, [${ignored.join(", ")}])` : tracer;
}

/** A `keep` argument that cannot be traced keeps nothing. */
export function checkKeptArguments(checking: Checking, call: ts.CallExpression): void {
  const { shapes, facts } = checking.reading;
  for (const argument of call.arguments) {
    const shape = shapes.read(checking.reading.kinds.typeOf(argument));
    const hidden = facts
      .obstacles(shape)
      .filter((finding) => finding.shape.kind === "instance" && facts.visiblyHoldsGc(finding.shape));
    requireTraceable(checking, { path: excerpt(argument), location: argument }, shape, hidden);
  }
}

/** The type that the object will be used at, which for a literal is often wider than the one that is inferred. */
function allocatedShape(
  { reading }: Checking,
  call: ts.CallExpression,
  argument: ts.Expression,
): { shape: Shape; isDeclared: boolean } {
  const { compiler, shapes, index } = reading;
  const { ts: host, checker } = compiler;
  const [written] = call.typeArguments ?? [];
  const given = reading.kinds.typeOf(argument);
  const declared = (type: ts.Type, node?: Written): { shape: Shape; isDeclared: boolean } | undefined => {
    const shape = shapes.read(type, node);
    return isOpaque(shape) ? undefined : { shape, isDeclared: true };
  };

  const value = unwrap(host, argument);
  const variable =
    host.isIdentifier(value) || host.isPropertyAccessExpression(value) ? index.symbolAt(value) : undefined;
  const annotation = variable ? writtenTypeOf(compiler, variable) : writtenTypeOfValue(host, argument);
  const own = { shape: shapes.read(given, annotation), isDeclared: annotation !== undefined };
  // An instance brings its own visitor, or has none whatever it is used as.
  if (written === undefined && alternativesOf(own.shape).every((arm) => arm.kind === "instance")) return own;
  const [inferred = given] = targetsOf(reading, checker.getResolvedSignature(call)?.getReturnType());
  if (written !== undefined) return declared(inferred, written) ?? own;
  const expected = annotation === undefined ? expectedTargetOf(reading, call) : undefined;
  if (expected && expected !== inferred) return { shape: shapes.read(expected), isDeclared: true };
  // The checker narrows a variable to what it was last given, while the object can still change to any variant.
  const isNarrowed =
    variable &&
    annotation &&
    armsOf(checker.getTypeOfSymbol(variable)).every((arm) => !reading.facts.obstacles(shapes.read(arm)).length);
  return (isNarrowed ? declared(checker.getTypeOfSymbol(variable), annotation) : undefined) ?? own;
}
