import { readFileSync } from "node:fs";

/** Read as UTF-8, its byte-order mark is two invalid bytes. */
export function isUtf16(misread: string): boolean {
  return misread.startsWith("\uFFFD\uFFFD");
}

/** `text`, unless it is what is on disk. Hosts read every file as UTF-8, while the compiler knows byte-order marks. */
export function overlayOf(path: string, text: string): string | undefined {
  return withoutMark(text) === withoutMark(readFileSync(path, "utf8")) ? undefined : text;
}

function withoutMark(text: string): string {
  return text.replace(/^\uFEFF/, "");
}
