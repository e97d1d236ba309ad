import type ts from "typescript";
import { walk } from "../compiler/compiler.js";
import type { ClassInfo } from "../reading/classes.js";
import type { Reading } from "../reading/reading.js";
import { recordLayoutOf } from "../visitors/record-layout.js";

/** Comment lines that show where the runtime of this release puts each field of the file's packed classes. */
export function describeLayouts(reading: Reading, file: ts.SourceFile): string[] {
  const { ts: host } = reading.compiler;
  const lines: string[] = [];
  walk(host, file, (node) => {
    const info = host.isClassLike(node) ? reading.classes.ofNode(node) : undefined;
    if (info?.traits.has("Packed")) lines.push("", ...describeLayout(reading, info).map((line) => `// ${line}`));
  });
  return lines;
}

function describeLayout(reading: Reading, info: ClassInfo): string[] {
  const { fields, words, isComplete } = recordLayoutOf(reading, info);
  const row = (offset: number | string, bytes: number | string, what: string): string =>
    `${String(isComplete || typeof offset === "string" ? offset : "?").padStart(8)}${String(bytes).padStart(7)}  ${what}`;
  const escaped = (name: string): string =>
    JSON.stringify(name)
      .slice(1, -1)
      .replace(/[\u2028\u2029]/g, " ");
  return [
    isComplete
      ? `${info.name}: ${words * 4} bytes`
      : `${info.name}: these follow the fields of a base that is not in this project`,
    row("offset", "bytes", "field"),
    ...(isComplete ? [row(0, 4, "(header)")] : []),
    ...fields
      .toSorted((a, b) => a.offset - b.offset)
      .map(({ field, slotName, bytes, offset }) => row(offset, bytes, `${escaped(field.name)}: ${slotName}`)),
  ];
}
