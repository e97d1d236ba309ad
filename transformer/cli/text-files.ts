import { isUtf8 } from "node:buffer";
import { readFileSync, writeFileSync } from "node:fs";

/** Changes a file's text and keeps its encoding. Returns whether it was changed. */
export function editFile(path: string, edit: (text: string) => string): boolean {
  const { text, encode } = decode(readFileSync(path));
  const edited = edit(text);
  if (edited !== text) writeFileSync(path, encode(edited));
  return edited !== text;
}

/** The encodings that `tsc` reads, each told by its byte-order mark. */
function decode(bytes: Buffer): { text: string; encode: (text: string) => Buffer } {
  const isBigEndian = bytes[0] === 0xfe && bytes[1] === 0xff;
  const isUtf16 = isBigEndian || (bytes[0] === 0xff && bytes[1] === 0xfe);
  const inOrder = (buffer: Buffer): Buffer => (isBigEndian ? Buffer.from(buffer).swap16() : buffer);
  // The edits are in ASCII, so reading bytes one for one leaves a legacy code page as it was too.
  const encoding = isUtf16 ? "utf16le" : isUtf8(bytes) ? "utf8" : "latin1";
  const whole = inOrder(bytes).toString(encoding);
  const mark = whole.startsWith("\uFEFF") ? "\uFEFF" : "";
  return { text: whole.slice(mark.length), encode: (text) => inOrder(Buffer.from(mark + text, encoding)) };
}
