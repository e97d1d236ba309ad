import { readFileSync } from "node:fs";

export class EncodingError extends Error {}

/** Reads a script in UTF-8, or in UTF-16 with a byte-order mark, with line ends of any kind. */
export function readSource(path: string): string {
  const bytes = readFileSync(path);
  const mark = bytes.subarray(0, 2).toString("hex");
  const encoding = mark === "fffe" ? "utf-16le" : mark === "feff" ? "utf-16be" : "utf-8";
  const text = new TextDecoder(encoding).decode(bytes).replace(/\r\n?/g, "\n");
  try {
    new TextDecoder(encoding, { fatal: true }).decode(bytes);
    if (!text.includes("\0")) return text;
  } catch {
    // Reported below, with its line.
  }
  const line = text.split("\n").findIndex((each) => each.includes("\uFFFD") || each.includes("\0")) + 1;
  throw new EncodingError(`[line ${line}] Error: This is not ${encoding.toUpperCase()} text. Save the file as UTF-8.`);
}
