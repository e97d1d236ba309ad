import { alternativesOf, isNullish, type Literal, type PrimitiveShape, type Shape, type Width } from "./shape.js";

/** How a packed field or element is stored. Each name is an export of the ABI module. */
export type SlotPlan =
  | { readonly name: Width | "f64" | "boolean" | "string" | "ref" | "tagged" }
  | { readonly name: "choice"; readonly constants: readonly (Literal | null)[] };

export const TAGGED: SlotPlan = { name: "tagged" };

/** The first alternative that has no packed form, if any. */
export function unpackablePart(shape: Shape): Shape | undefined {
  return alternativesOf(shape).find((arm) => {
    if (arm.kind === "primitive") return arm.type === "bigint" || arm.type === "symbol";
    return arm.kind === "empty" ? !arm.isWeak : arm.kind !== "edge" && arm.kind !== "parameter";
  });
}

/** The narrowest slot that holds every value of the shape. */
export function slotFor(shape: Shape): SlotPlan {
  const arms = alternativesOf(shape).filter((arm) => arm.kind !== "primitive" || arm.type !== "never");
  const present = arms.filter((arm) => !isNullish(arm));
  if (arms.length === 0) return TAGGED;
  if (present.every((arm) => arm.kind === "edge")) return { name: "ref" };
  if (!present.every((arm) => arm.kind === "primitive")) return TAGGED;

  const isNullable = present.length < arms.length;
  const allAre = (type: PrimitiveShape["type"]): boolean => present.every((arm) => arm.type === type);
  if (allAre("boolean") && !isNullable) return { name: "boolean" };
  // A numeric enum may hold any combination of flags, so its members are not all of its values.
  const isFlags = allAre("number") && present.some((arm) => arm.isEnumMember);
  if (!isFlags && present.every(isConstant)) return choiceOf(present, arms);
  if (allAre("string")) return { name: "string" };
  return allAre("number") && !isNullable ? { name: numberSlot(present) } : TAGGED;
}

function isConstant({ literal }: PrimitiveShape): boolean {
  return literal !== undefined && (typeof literal !== "number" || Number.isFinite(literal));
}

function choiceOf(present: readonly PrimitiveShape[], arms: readonly Shape[]): SlotPlan {
  // Sorted, because the checker orders a union by when it first met each member.
  const literals = [...new Set(present.map((arm) => JSON.stringify(arm.literal)))].sort();
  const nulls = arms.some((arm) => arm.kind === "primitive" && arm.type === "null") ? [null] : [];
  return { name: "choice", constants: [...nulls, ...literals.map((text) => JSON.parse(text) as Literal)] };
}

function numberSlot(numbers: readonly PrimitiveShape[]): Width | "f64" {
  const widths = new Set(
    numbers.map(
      ({ width, literal }) => width ?? (typeof literal === "number" && (literal | 0) === literal ? "i32" : "f64"),
    ),
  );
  const [only] = widths;
  return widths.size === 1 && only !== undefined ? only : "f64";
}
