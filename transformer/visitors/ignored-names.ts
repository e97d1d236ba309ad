import { quote } from "../code/code.js";
import { memo } from "../compiler/compiler.js";
import type { Field } from "../reading/class-fields.js";
import type { ClassInfo } from "../reading/classes.js";
import type { Reading } from "../reading/reading.js";
import type { Facts } from "../shapes/facts.js";
import { structuralParts } from "../shapes/parts.js";
import type { Shape } from "../shapes/shape.js";
import type { FieldKeys } from "./field-keys.js";
import type { FileWriter } from "./file-writer.js";

// `heap.audit` must tell what is left out on purpose from what is missed. It goes by the names of members, at any depth.

/** Stands for a part that no member leads to. The runtime knows it by the same text. */
const EVERY_MEMBER = "*";

/** As expressions. An ignored element or variant goes by the nearest member that holds it. */
export function ignoredNamesIn(facts: Facts, start: Shape, startName: string = quote(EVERY_MEMBER)): string[] {
  const names = new Set<string>();
  const seen = new Map<Shape, Set<string>>();
  const pending: [Shape, string][] = [[start, startName]];
  for (const [shape, name] of pending) {
    if (shape.kind === "ignored" && !shape.isOpaque && !shape.proved && shape.inner?.kind !== "untraceable")
      names.add(name);
    const namesSeen = memo(seen, shape, () => new Set<string>());
    if (!facts.ignoresSomething(shape) || namesSeen.has(name)) continue;
    namesSeen.add(name);
    for (const { shape: part, member } of structuralParts(shape))
      pending.push([part, member ? quote(member.name) : name]);
  }
  return [...names].sort();
}

export function writeIgnoredMethod(
  { facts }: Reading,
  file: FileWriter,
  info: ClassInfo,
  fields: readonly Field[],
  keys: FieldKeys,
): string | undefined {
  const ignoring = fields.filter(({ shape }) => facts.ignoresSomething(shape));
  const nameOf = (field: Field): string => (field.keyKind === "private" ? quote(field.name) : keys.expression(field));
  const names = new Set(ignoring.flatMap((field) => ignoredNamesIn(facts, field.shape, nameOf(field))));
  if (names.size === 0) return undefined;
  const key = `[${file.rt}.ignored]`;
  const inherited = info.hasOpenBase || info.bases.length > 0 ? [`...(super${key}?.() ?? [])`] : [];
  return `${key}() { return [${[...inherited, ...names].join(", ")}]; }`;
}
