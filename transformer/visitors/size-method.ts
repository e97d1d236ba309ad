import { block, Place } from "../code/code.js";
import type { ClassContents } from "../reading/class-fields.js";
import type { ClassInfo } from "../reading/classes.js";
import type { FileWriter } from "./file-writer.js";

/** V8 keeps an object with many more as a dictionary, which the heap sizes by reflection. */
const MOST_FIELDS = 100;

/** Spares the heap reflection, for a class all of whose fields its own code can read by name. */
export function writeSizeMethod(file: FileWriter, info: ClassInfo, contents: ClassContents): string | undefined {
  if (info.tracing !== "traced" || !isSizedByName(info, contents)) return undefined;
  const self = new Place("this", "", true);
  const terms = contents.fields.map(
    ({ name, keyKind }) =>
      `${file.rt}.sizeOf(${(keyKind === "private" ? self.dot(name, "") : self.property(name)).text})`,
  );
  return block(`[${file.rt}.size]()`, [`return ${terms.join(" + ") || 0};`]);
}

function isSizedByName(info: ClassInfo, { fields, storage }: ClassContents): boolean {
  if (info.hasOpenBase || info.bases.length + storage.length > 0 || fields.length > MOST_FIELDS) return false;
  return fields.every(({ keyKind }) => keyKind === "string" || keyKind === "private");
}
