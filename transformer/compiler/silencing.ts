import type ts from "typescript";
import { lineOf } from "./syntax.js";

const SILENCER = /\/[/*]\s*derive-trace-ignore\b:?(.*?)(?:\*\/|$)/;

/** The reason in a comment at the end of the node's first line, or alone on the line before it. */
export function silencingReason(node: ts.Node): string | undefined {
  const file = node.getSourceFile();
  const line = lineOf(node) - 1;
  const starts = file.getLineStarts();
  const textOf = (index: number): string => (index < 0 ? "" : file.text.slice(starts[index], starts[index + 1]).trim());
  const above = textOf(line - 1);
  return (SILENCER.exec(textOf(line)) ?? (above.startsWith("/") ? SILENCER.exec(above) : null))?.[1]?.trim();
}
