import { loadRuntime, type Slot } from "../compiler/runtime.js";
import type { ClassInfo } from "../reading/classes.js";
import { canBeNamed, type PackedField, packedFieldsOf } from "../reading/packed-fields.js";
import type { Reading } from "../reading/reading.js";
import type { SlotPlan } from "../shapes/slots.js";

export interface PlacedField {
  readonly field: PackedField;
  readonly slotName: string;
  readonly bytes: number;
  readonly offset: number;
}

/** Where the runtime of this release puts the fields of a packed class. Generated code may rely on it only after checking. */
export interface RecordLayout {
  readonly fields: readonly PlacedField[];
  readonly words: number;
  /** False if a base is not in this program. Its fields are then missing, and the offsets are wrong. */
  readonly isComplete: boolean;
}

export function runtimeSlotOf(plan: SlotPlan): Slot {
  const runtime = loadRuntime();
  return plan.name === "choice" ? runtime.choice(plan.constants) : runtime[plan.name];
}

export function recordLayoutOf(reading: Reading, info: ClassInfo): RecordLayout {
  const bases = reading.classes
    .ancestorsOf(info)
    .flatMap((base) => (base.info?.traits.has("Packed") ? [base.info] : []));
  const lineage = [...bases.reverse(), info];
  const isVisible = (each: ClassInfo): boolean => !each.node.getSourceFile().isDeclarationFile;
  const record = new (loadRuntime().RecordBuilder)();
  const fields = lineage
    .filter(isVisible)
    .flatMap((each) => packedFieldsOf(reading, each).filter(canBeNamed))
    .map((field) => {
      const slot = runtimeSlotOf(field.slot);
      return { field, slotName: slot.name, bytes: slot.bytes, offset: record.add(field.name, slot) };
    });
  return {
    fields,
    words: record.toLayout().words,
    isComplete: lineage.every((each) => isVisible(each) && !each.hasOpenBase),
  };
}
