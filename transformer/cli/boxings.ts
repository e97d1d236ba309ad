import { basename } from "node:path";
import type ts from "typescript";
import type { Boxing } from "../addresses/addressing.js";
import { excerpt, lineOf } from "../compiler/syntax.js";

/** Comment lines that say where code that may run many times makes a reference or a view as an object, and why. */
export function describeBoxings(boxings: readonly Boxing[], file: ts.SourceFile): string[] {
  const lines = boxings.map(({ node, cause }) => {
    const other = cause.node.getSourceFile();
    const place = `line ${lineOf(cause.node)}${other === file ? "" : ` of ${basename(other.fileName)}`}`;
    return `//   line ${lineOf(node)}: '${excerpt(node)}', because on ${place} it ${cause.what}`;
  });
  return lines.length > 0 ? ["", "// Made as objects, in loops and the functions that they call:", ...lines] : [];
}
