import { memo } from "../compiler/compiler.js";
import { alternativesOf, type Literal, type Member, type RecordShape, type Shape } from "../shapes/shape.js";

/** Stands for "some other object" in a merged shape, so that the code for its siblings tests before it reads. */
const SOMETHING_ELSE: Shape = { kind: "empty", name: "other" };
const NOTHING: Shape = { kind: "ignored" };

export interface Variant {
  readonly values: readonly Literal[];
  readonly records: readonly RecordShape[];
}

/** Merges the arms of a union that cannot be told apart at run time. Results are interned, so recursion ends. */
export class Merger {
  private readonly ids = new Map<Shape, number>();
  private readonly unions = new Map<string, Shape>();

  keyOf(shapes: readonly Shape[]): string {
    return shapes
      .map((shape) => memo(this.ids, shape, () => this.ids.size))
      .sort((a, b) => a - b)
      .join();
  }

  union(shapes: readonly (Shape | undefined)[]): Shape {
    const arms = [...new Set(shapes.flatMap((shape) => alternativesOf(shape ?? SOMETHING_ELSE)))];
    const [only] = arms;
    return arms.length === 1 && only ? only : memo(this.unions, this.keyOf(arms), () => ({ kind: "union", arms }));
  }

  /** With `isOpen`, the value may also be some object that none of the records describes. */
  records(records: readonly RecordShape[], isOpen: boolean): RecordShape {
    const [only] = records;
    if (only !== undefined && records.length === 1 && !isOpen) return only;
    const others = isOpen ? [undefined] : [];
    const keys = new Map(records.flatMap(({ members }) => members.map((member) => [member.name, member] as const)));
    const members = [...keys.values()].sort(byName).map((key) => ({
      ...key,
      shape: this.union([
        ...others,
        ...records.map((record) => memberOf(record, key.name)?.shape ?? record.stringIndex),
      ]),
    }));
    const index = (pick: (record: RecordShape) => Shape | undefined): Shape | undefined =>
      records.some(pick) ? this.union([...others, ...records.map(pick)]) : undefined;
    return {
      kind: "record",
      members,
      stringIndex: index((record) => record.stringIndex),
      symbolIndex: index((record) => record.symbolIndex),
    };
  }

  /** Arrays and tuples. */
  lists(lists: readonly Shape[]): Shape {
    const tuples = lists.filter((list) => list.kind === "tuple");
    if (tuples.length < lists.length) {
      const elements = lists.flatMap((list) =>
        list.kind === "tuple" ? list.elements : list.kind === "array" ? [list.element] : [],
      );
      return { kind: "array", element: this.union(elements) };
    }
    const length = Math.max(...tuples.map(({ elements }) => elements.length));
    const elements = Array.from({ length }, (_, index) =>
      this.union(tuples.flatMap((tuple) => tuple.elements[index] ?? [])),
    );
    return { kind: "tuple", elements };
  }
}

/** An ignored arm, with what tells it from other arms and nothing to trace. */
export function hollow(shape: Shape): Shape {
  switch (shape.kind) {
    case "record": {
      const members = shape.members.map((member) =>
        literalsOf(member.shape) ? member : { ...member, shape: NOTHING },
      );
      return { kind: "record", members };
    }
    case "array":
    case "tuple":
      return { kind: "array", element: NOTHING };
    case "set":
      return { kind: "set", element: NOTHING };
    case "map":
      return { kind: "map", key: NOTHING, value: NOTHING };
    default:
      return SOMETHING_ELSE;
  }
}

/** The member whose literal value tells the records apart best, and the records for each value. */
export function discriminate(records: readonly RecordShape[]): { name: string; variants: Variant[] } | undefined {
  if (records.length < 2) return undefined;
  const candidates = (records[0]?.members ?? []).filter(({ keyKind }) => keyKind === "string").sort(byName);
  const splits = candidates.flatMap(({ name }) => {
    const variants = splitBy(records, name);
    // A variant with all the records would be split in the same way for ever.
    const isProgress = variants?.every((variant) => variant.records.length < records.length);
    return variants !== undefined && isProgress ? [{ name, variants }] : [];
  });
  return splits.sort((a, b) => b.variants.length - a.variants.length)[0];
}

function splitBy(records: readonly RecordShape[], name: string): Variant[] | undefined {
  const byValue = new Map<Literal, number[]>();
  for (const [index, record] of records.entries()) {
    const member = memberOf(record, name);
    const literals = member && literalsOf(member.shape);
    if (literals === undefined) return undefined;
    for (const literal of literals) memo(byValue, literal, () => []).push(index);
  }
  if (mixesEnumAndNumbers(records, name)) return undefined;
  const variants = new Map<string, { values: Literal[]; records: RecordShape[] }>();
  for (const [value, indices] of [...byValue].sort(([a], [b]) => (a < b ? -1 : 1))) {
    memo(variants, indices.join(), () => ({
      values: [],
      records: indices.flatMap((index) => records[index] ?? []),
    })).values.push(value);
  }
  return [...variants.values()];
}

/** An enum of flags can have any value, and so also the one that another variant has as a plain number. */
function mixesEnumAndNumbers(records: readonly RecordShape[], name: string): boolean {
  const numbers = records
    .flatMap((record) => alternativesOf(memberOf(record, name)?.shape ?? NOTHING))
    .flatMap((arm) => (arm.kind === "primitive" && arm.type === "number" ? [arm.isEnumMember === true] : []));
  return numbers.includes(true) && numbers.includes(false);
}

function literalsOf(shape: Shape): Literal[] | undefined {
  const literals = alternativesOf(shape).map((arm) => (arm.kind === "primitive" ? arm.literal : undefined));
  return literals.every((literal) => literal !== undefined) ? literals : undefined;
}

function memberOf(record: RecordShape, name: string): Member | undefined {
  return record.members.find((member) => member.name === name);
}

function byName(a: Member, b: Member): number {
  return a.name < b.name ? -1 : 1;
}
