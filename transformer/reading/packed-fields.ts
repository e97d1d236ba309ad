import type { Shape } from "../shapes/shape.js";
import { slotFor, type SlotPlan } from "../shapes/slots.js";
import { contentsOf, type Field } from "./class-fields.js";
import type { ClassInfo } from "./classes.js";
import type { Reading } from "./reading.js";

export interface PackedField extends Field {
  /** Of its type, whatever its annotation. Leaving a field out would lose its value, so an ignored one is stored too. */
  readonly stored: Shape;
  readonly slot: SlotPlan;
}

export const isPacked = (info: ClassInfo): boolean => info.traits.has("Packed");

/** The fields that a class adds to the layout of its packed base. */
export function packedFieldsOf(reading: Reading, info: ClassInfo): PackedField[] {
  const { compiler, classes, shapes } = reading;
  const { fields, coveringBases } = contentsOf(reading, info, isPacked);
  // A field that narrows one of the base keeps the base's slot.
  const inherited = new Set(
    coveringBases.flatMap(({ type }) => classes.fieldsOf(type).map((field) => field.escapedName)),
  );
  return fields
    .filter((field) => !inherited.has(field.symbol.escapedName) && (field.isOwn || field.keyKind !== "private"))
    .map((field) => {
      const stored = shapes.read(compiler.checker.getTypeOfSymbol(field.symbol));
      return { stored, slot: slotFor(stored), ...field };
    });
}

/** False for a symbol key that only a base class has in scope. */
export function canBeNamed({ keyKind, keyExpression }: Field): boolean {
  return keyKind !== "symbol" || keyExpression !== undefined;
}
