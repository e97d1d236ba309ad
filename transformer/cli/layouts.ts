import type ts from "typescript";
import * as abi from "../../runtime/abi/v1.js";
import { RecordBuilder } from "../../runtime/packed/record.js";
import type { Analysis } from "../analysis.js";
import { packedFieldsOf } from "../checks/packed-class.js";
import { walk } from "../compiler.js";
import { Reporter } from "../diagnostics.js";
import type { ClassInfo } from "../reading/classes.js";

/** Comment lines that show where the runtime of this release puts each field of the file's packed classes. */
export function describeLayouts(analysis: Analysis, file: ts.SourceFile): string[] {
  const { ts: host } = analysis.compiler;
  const lines: string[] = [];
  walk(host, file, (node) => {
    const info = host.isClassLike(node) ? analysis.classes.ofNode(node) : undefined;
    if (info?.traits.has("Packed")) lines.push("", ...describeLayout(analysis, info).map((line) => `// ${line}`));
  });
  return lines;
}

function describeLayout(analysis: Analysis, info: ClassInfo): string[] {
  const checking = { analysis, report: new Reporter(analysis.compiler.ts) };
  const bases = analysis.classes
    .ancestorsOf(info)
    .flatMap((base) => (base.info?.traits.has("Packed") ? [base.info] : []));
  const lineage = [...bases.reverse(), info];
  const isVisible = (each: ClassInfo): boolean => !each.node.getSourceFile().isDeclarationFile;
  const record = new RecordBuilder();
  for (const { name, slot } of lineage.filter(isVisible).flatMap((each) => packedFieldsOf(checking, each))) {
    record.add(name, slot.name === "choice" ? abi.choice(slot.constants) : abi[slot.name]);
  }
  const isComplete = lineage.every((each) => isVisible(each) && !each.hasOpenBase);
  const row = (offset: number | string, bytes: number | string, what: string): string =>
    `${String(isComplete || typeof offset === "string" ? offset : "?").padStart(8)}${String(bytes).padStart(7)}  ${what}`;
  const escaped = (name: string | symbol): string =>
    JSON.stringify(String(name))
      .slice(1, -1)
      .replace(/[\u2028\u2029]/g, " ");
  return [
    isComplete
      ? `${info.name}: ${record.toLayout().words * 4} bytes`
      : `${info.name}: these follow the fields of a base that is not in this project`,
    row("offset", "bytes", "field"),
    ...(isComplete ? [row(0, 4, "(header)")] : []),
    ...record.fields
      .toSorted((a, b) => a.offset - b.offset)
      .map(({ name, slot, offset }) => row(offset, slot.bytes, `${escaped(name)}: ${slot.name}`)),
  ];
}
