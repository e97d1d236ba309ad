import { Place } from "../code/code.js";
import type { ClassContents } from "../reading/class-fields.js";
import type { ClassInfo } from "../reading/classes.js";
import { alternativesOf } from "../shapes/shape.js";
import type { FileWriter } from "./file-writer.js";

const MOST_FIELDS = 16;

/**
 * Spares the heap reflection when it allocates a node of a list or a tree: a small class with a reference, and with
 * nothing but references and primitives. For any other, reflection is a small part of what sizing it costs.
 */
export function writeSizeMethod(
  file: FileWriter,
  info: ClassInfo,
  { fields, storage }: ClassContents,
): string | undefined {
  if (info.hasOpenBase || info.bases.length + storage.length > 0 || fields.length > MOST_FIELDS) return undefined;
  if (fields.some(({ keyKind }) => keyKind !== "string")) return undefined;
  const kinds = new Set(fields.flatMap(({ shape }) => alternativesOf(shape)).map(({ kind }) => kind));
  kinds.delete("primitive");
  if (kinds.size !== 1 || !kinds.has("edge")) return undefined;
  const self = new Place("this", "", true);
  const terms = fields.map(({ name }) => `${file.rt}.sizeOf(${self.property(name).text})`);
  return `[${file.rt}.size]() { return ${terms.join(" + ")}; }`;
}
