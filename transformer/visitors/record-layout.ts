import * as abi from "../../runtime/abi/v1.js";
import { RecordBuilder } from "../../runtime/packed/record.js";
import type { Slot } from "../../runtime/packed/slot.js";
import { type PackedField, packedFieldsOf } from "../checks/packed-class.js";
import { Reporter } from "../compiler/diagnostics.js";
import type { Analysis } from "../pipeline/analysis.js";
import type { ClassInfo } from "../reading/classes.js";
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
  return plan.name === "choice" ? abi.choice(plan.constants) : abi[plan.name];
}

export function recordLayoutOf(analysis: Analysis, info: ClassInfo): RecordLayout {
  const checking = { analysis, report: new Reporter(analysis.compiler.ts) };
  const bases = analysis.classes
    .ancestorsOf(info)
    .flatMap((base) => (base.info?.traits.has("Packed") ? [base.info] : []));
  const lineage = [...bases.reverse(), info];
  const isVisible = (each: ClassInfo): boolean => !each.node.getSourceFile().isDeclarationFile;
  const record = new RecordBuilder();
  const fields = lineage
    .filter(isVisible)
    .flatMap((each) => packedFieldsOf(checking, each))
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
