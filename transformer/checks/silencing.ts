import type ts from "typescript";

const SILENCER = /\/[/*]\s*derive-trace-ignore\b:?(.*?)(?:\*\/|$)/;

/** The reason in a comment at the end of the line, or alone on the line before it. */
export function silencingReason(file: ts.SourceFile, line: number): string | undefined {
  const starts = file.getLineStarts();
  const textOf = (index: number): string => (index < 0 ? "" : file.text.slice(starts[index], starts[index + 1]).trim());
  const above = textOf(line - 1);
  return (SILENCER.exec(textOf(line)) ?? (above.startsWith("/") ? SILENCER.exec(above) : null))?.[1]?.trim();
}
