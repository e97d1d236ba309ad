import { Code } from "../compiler/diagnostics.js";
import { contentsOf, heritageOf, isRedeclared } from "../reading/class-fields.js";
import type { ClassInfo } from "../reading/classes.js";
import { checkEmptyClass, subjectOf } from "./derived-class.js";
import { type Checking, requireTraceable } from "./messages.js";
import { deriveOn } from "./quick-fixes.js";

/** An instance of a subclass can stand wherever its base can, so it must keep what the base promised. */
export function checkSubclass(checking: Checking, info: ClassInfo): void {
  const { reading, report } = checking;
  const emptyBase = info.bases.find((base) => base.info?.tracing === "empty")?.info;
  if (emptyBase !== undefined && !info.traits.has("EmptyTrace")) {
    const fix = `Derive Trace on ${emptyBase.name} instead, or mark the field with @ignore.`;
    return checkEmptyClass(checking, info, `extending the empty class ${emptyBase.name}`, fix);
  }
  if (info.tracing !== "traced" || info.coversItself || info.traceMethod) return;

  const contents = contentsOf(reading, info, (base) => base.coversItself);
  const heritage = heritageOf(reading, info);
  for (const base of contents.coveringBases)
    requireTraceable(checking, { path: info.name, location: heritage }, base.shape);
  // Where no base has a visitor yet, one is still to be written, and answers for these fields then.
  if (contents.coveringBases.length === 0) return;
  for (const field of contents.fields) {
    const isCheckedElsewhere = !field.isOwn && info.bases.length === 1;
    if (isCheckedElsewhere || isRedeclared(reading, contents, field) || !reading.facts.whyNotEmpty(field.shape))
      continue;
    report.error(
      field.location,
      Code.UntracedSubclass,
      `'${subjectOf(info, field).path}' is never traced: ${info.name} inherits a visitor that does not know it.`,
      `Add @derive(Trace) to ${info.name}, write its [trace], or mark the field with @ignore.`,
    );
    // A subclass of a packed class must also be told whether it is packed.
    const isSafe = !contents.coveringBases.some((base) => base.info.traits.has("Packed"));
    report.offer(() => deriveOn(reading, info).map((fix) => ({ ...fix, isSafe })));
  }
}
