import { statSync } from "node:fs";

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

export function isNewerThan(output, sources) {
  return sources.every((source) => changedAt(source) < changedAt(output));
}
