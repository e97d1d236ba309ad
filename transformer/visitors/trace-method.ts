import { block, control, Place, type Statements } from "../code/code.js";
import type { ClassContents, Field } from "../reading/class-fields.js";
import type { ClassInfo } from "../reading/classes.js";
import { canBeNamed } from "../reading/packed-fields.js";
import type { Reading } from "../reading/reading.js";
import { alternativesOf, type Shape } from "../shapes/shape.js";
import type { Subtypes } from "../subtypes/subtypes.js";
import type { FieldKeys } from "./field-keys.js";
import type { FileWriter } from "./file-writer.js";
import { TraceWriter } from "./tracing.js";

const THIS = new Place("this", "items", true);

/** The `[trace]` method of a derived class. An `EmptyTrace` class with nothing to report has none. */
export function writeTraceMethod(
  reading: Reading,
  subtypes: Subtypes,
  file: FileWriter,
  info: ClassInfo,
  contents: ClassContents,
  keys: FieldKeys,
): string | undefined {
  const { facts } = reading;
  const fields = contents.fields.filter(
    (field) =>
      facts.needsVisit(field.shape) &&
      (field.isOwn || field.keyKind !== "private") &&
      !isTracedByBase(reading, contents, field),
  );
  const storage = contents.storage.filter((shape) => facts.needsVisit(shape));
  const widened = subtypes.widenedMembersOf(info);
  if (info.tracing === "empty" && fields.length + storage.length + widened.length === 0) return undefined;

  const unnamed = fields.filter((field) => !canBeNamed(field));
  const rest = unnamed.length > 0 ? [...storage, { kind: "record", members: unnamed } as const] : storage;
  const writer = new TraceWriter(file, file.locals(keys.visibleNames));
  const call = superCall(reading, subtypes, info, contents);
  return block(`[${file.rt}.trace](${writer.visitor})`, [
    ...(call === "never" ? [] : [`super[${file.rt}.trace]${call === "always" ? "" : "?."}(${writer.visitor});`]),
    ...fields
      .filter(canBeNamed)
      .flatMap((field) => ifInitialized(reading, keys, field, writer.trace(field.shape, keys.read(THIS, field)))),
    ...rest.flatMap((shape) => writer.traceObjects([shape], THIS, false)),
    ...widened.map((name) => traceWidened(file.rt, writer.visitor, name)),
  ]);
}

/**
 * A `[trace]` for a class that derives nothing, and whose references tracing would otherwise miss: it is held as an
 * interface, say, or is a mixin. Nobody has had its fields checked, so they go by run-time shape.
 */
export function writeImplicitTraceMethod(
  reading: Reading,
  subtypes: Subtypes,
  file: FileWriter,
  info: ClassInfo,
  keys: FieldKeys,
): string | undefined {
  const { fields, hasStorage } = subtypes.untracedPartsOf(info);
  const isReadable = ({ keyKind, isOwn, keyExpression }: Field): boolean =>
    keyKind === "string" || (keyKind === "private" ? isOwn : keyExpression !== undefined);
  const [readable, widened] = [fields.filter(isReadable), subtypes.widenedMembersOf(info)];
  if (readable.length + widened.length === 0 && !hasStorage) return undefined;
  const { rt } = file;
  const visitor = file.locals(keys.visibleNames).claim("visitor");
  const visit = (field: Field): string =>
    `${rt}.${isClosedArray(reading, field.shape) ? "visitElements" : "visitRest"}(${visitor}, ${keys.read(THIS, field).text});`;
  const visits = new Set([
    ...readable.flatMap((field) => ifInitialized(reading, keys, field, [visit(field)])),
    ...widened.map((name) => traceWidened(rt, visitor, name)),
  ]);
  return block(`[${rt}.trace](${visitor})`, [
    ...(info.hasOpenBase || info.bases.length > 0 ? [`super[${rt}.trace]?.(${visitor});`] : []),
    ...visits,
    ...(hasStorage ? [`${rt}.visitOwnContents(${visitor}, this);`] : []),
  ]);
}

/** Whether the program gives no array of this type a member beside its elements. */
function isClosedArray({ facts }: Reading, shape: Shape): boolean {
  const objects = alternativesOf(shape).filter(({ kind }) => kind !== "primitive");
  return objects.every((arm) => arm.kind === "array" && facts.openingOf(arm) === undefined);
}

/** With inserted roots a collection can meet an object that is being constructed, and reading a #field that it lacks throws. */
function ifInitialized({ insertsRoots }: Reading, keys: FieldKeys, field: Field, code: Statements): Statements {
  return insertsRoots && keys.staysPrivate(field) && code.length > 0
    ? [control(`if (${field.name} in this)`, code)]
    : code;
}

/** A base from another package, or one that a mixin is given, may or may not have a visitor when the code runs. */
function superCall(
  { classes, facts }: Reading,
  subtypes: Subtypes,
  info: ClassInfo,
  { coveringBases }: ClassContents,
): "always" | "if-present" | "never" {
  const isForeign = (base: ClassInfo): boolean => base.node.getSourceFile().isDeclarationFile;
  if (
    coveringBases.some(
      (base) =>
        base.info.tracing === "traced" && !isForeign(base.info) && (base.info.traits.size > 0 || base.info.traceMethod),
    )
  )
    return "always";
  const lineage = classes.lineageOf(info);
  const isUnknown = lineage.some(
    (ancestor) =>
      ancestor.hasOpenBase ||
      isForeign(ancestor) ||
      (ancestor !== info && subtypes.widenedMembersOf(ancestor).length > 0),
  );
  return isUnknown || coveringBases.some(({ shape }) => facts.needsVisit(shape)) ? "if-present" : "never";
}

/** A symbol may be out of scope here, so all of the object's are read. */
function traceWidened(rt: string, visitor: string, name: string): string {
  if (name.startsWith("__@")) return `${rt}.visitAdded(${visitor}, this, []);`;
  return `${rt}.visitRest(${visitor}, ${THIS.property(name).text});`;
}

/** A redeclared field needs no second report where the base's code for it suits any narrower type. */
function isTracedByBase({ classes, shapes }: Reading, { coveringBases }: ClassContents, field: Field): boolean {
  return coveringBases.some(({ type, info }) => {
    const original =
      info.traits.size > 0 &&
      classes.fieldsOf(type).find(({ escapedName }) => escapedName === field.symbol.escapedName);
    if (!original) return false;
    const { shape } = shapes.readField(original);
    const arms = shape.kind === "union" ? shape.arms : [shape];
    return (
      arms.some((arm) => arm.kind === "edge") && arms.every((arm) => arm.kind === "edge" || arm.kind === "primitive")
    );
  });
}
