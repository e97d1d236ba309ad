import { relative } from "node:path";
import type ts from "typescript";
import { quickFixesFor, type TextEdit } from "../compiler/diagnostics.js";
import { editsOf } from "../hosts/fix-edits.js";
import type { Session } from "./session.js";
import { editFile } from "./text-files.js";

/** Makes the safe fixes until there are none: a class that derives `Trace` may need it of those that it holds. */
export function fixAll(session: Session, config: ts.ParsedCommandLine): void {
  for (let isChanged = true; isChanged;) {
    const { program, project } = session.programForReading(config);
    if (project === undefined || program.getSyntacticDiagnostics().length > 0) return;
    const fixes = project
      .diagnostics()
      .flatMap(quickFixesFor)
      .filter(({ isSafe }) => isSafe);
    isChanged = false;
    for (const [file, edits] of editsOf(session.ts, fixes)) {
      const name = relative(".", file.fileName);
      if (!editFile(file.fileName, (text) => (isAligned(text, file.text) ? applied(text, edits) : text))) continue;
      const made = fixes.filter((fix) => edits.includes(fix.edits[0] as TextEdit));
      for (const { title } of made) console.log(`${name}: ${title}.`);
      isChanged = true;
    }
  }
}

/** False if the file has changed since it was read, or is in an encoding that the compiler read at another length. */
function isAligned(text: string, asCompiled: string): boolean {
  const ascii = (each: string): string => each.replace(/[^\0-\x7f]/g, "?");
  return ascii(text) === ascii(asCompiled);
}

function applied(text: string, edits: readonly TextEdit[]): string {
  return edits.reduceRight((rest, edit) => rest.slice(0, edit.start) + edit.text + rest.slice(edit.end), text);
}
