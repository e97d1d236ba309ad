import { block, Place } from "../code/code.js";
import { type ClassContents, contentsOf } from "../reading/class-fields.js";
import type { ClassInfo } from "../reading/classes.js";
import type { Reading } from "../reading/reading.js";
import type { FileWriter } from "./file-writer.js";

/** V8 keeps an object with many more as a dictionary, which the heap sizes by reflection. */
const MOST_FIELDS = 100;

/** Spares the heap reflection, for a class all of whose fields its own code can read by name. */
export function writeSizeMethod(
  reading: Reading,
  file: FileWriter,
  info: ClassInfo,
  own: ClassContents,
): string | undefined {
  if (info.tracing !== "traced" || !isWhollyInSight(reading, info)) return undefined;
  const contents = info.bases.length === 0 ? own : contentsOf(reading, info, () => false);
  if (!isSizedByName(contents)) return undefined;
  const self = new Place("this", "", true);
  const terms = contents.fields.map(
    ({ name, keyKind }) =>
      `${file.rt}.sizeOf(${(keyKind === "private" ? self.dot(name, "") : self.property(name)).text})`,
  );
  return block(`[${file.rt}.size]()`, [`return ${terms.join(" + ") || 0};`]);
}

function isWhollyInSight({ classes }: Reading, info: ClassInfo): boolean {
  const lineage = [info, ...classes.ancestorsOf(info).map((base) => base.info)];
  return lineage.every((each) => each && !each.hasOpenBase && !each.node.getSourceFile().isDeclarationFile);
}

function isSizedByName({ fields, storage }: ClassContents): boolean {
  if (storage.length > 0 || fields.length > MOST_FIELDS) return false;
  return fields.every(({ keyKind, isOwn }) => keyKind === "string" || (keyKind === "private" && isOwn));
}
