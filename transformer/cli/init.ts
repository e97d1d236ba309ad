import { isUtf8 } from "node:buffer";
import { readFileSync, writeFileSync } from "node:fs";
import { relative } from "node:path";
import { applyEdits, findNodeAtLocation, modify, type ParseError, parseTree, printParseErrorCode } from "jsonc-parser";
import { PLUGIN_ENTRY } from "../compiler/options.js";
import { withReferences } from "../hosts/load-compiler.js";
import { Session, UsageError } from "./session.js";

const EDITOR_ENTRY = { name: "derive-trace/editor" };
/** An entry that is there already keeps its mode. */
const NEW_ENTRY = { ...PLUGIN_ENTRY, hazards: "root" };
const PLUGINS = ["compilerOptions", "plugins"];

type Entry = Readonly<Record<string, unknown>>;

/** Adds the plugin to tsconfig.json, and changes nothing else in it: not its comments, line ends or encoding. */
export function init(args: string[]): number {
  const session = new Session(args);
  if (session.commandLine.fileNames.length > 0)
    throw new UsageError("init takes no files. Name a tsconfig.json with -p.");
  const config = session.readConfig(session.configPath(), {});
  // One that only refers to others has no files of its own to compile.
  const isSolution = config.fileNames.length === 0 && config.projectReferences !== undefined;
  const configs = isSolution
    ? withReferences(session, config, (path) => session.readConfig(path, {})).slice(0, -1)
    : [config];
  for (const { options } of configs) {
    const path = options.configFilePath as string;
    const isChanged = addEntries(path, (options.plugins as Entry[] | undefined) ?? []);
    console.log(`${isChanged ? "Added the plugin to" : "The plugin is already in"} ${relative(".", path)}.`);
  }
  console.log('Compile with "derive-trace build".');
  return 0;
}

/** `effective` is the list of plugins with `extends` taken into account. Returns whether the file was changed. */
function addEntries(path: string, effective: readonly Entry[]): boolean {
  const { text: original, encode } = decode(readFileSync(path));
  const errors: ParseError[] = [];
  const tree = parseTree(original, errors, { allowTrailingComma: true, allowEmptyContent: true });
  const [error] = errors;
  if (error !== undefined || (tree && tree.type !== "object")) {
    const line = original.slice(0, error?.offset).split("\n").length;
    throw new UsageError(
      `Cannot edit ${relative(".", path)}: ${error ? `${printParseErrorCode(error.error)} on line ${line}` : "it is not an object"}.`,
    );
  }

  const eol = original.includes("\r\n") ? "\r\n" : "\n";
  const indent = /^[ \t]+(?=")/m.exec(original)?.[0] ?? "  ";
  const formattingOptions = { eol, insertSpaces: !indent.startsWith("\t"), tabSize: indent.length };
  let text = original;
  const set = (location: (string | number)[], value: unknown, isArrayInsertion = false): void => {
    // At the front, because after the last item it would come between that item and the comment that follows it.
    text = applyEdits(
      text,
      modify(text, location, value, { formattingOptions, isArrayInsertion, getInsertionIndex: () => 0 }),
    );
  };

  const index = effective.findIndex(({ transform }) => transform === PLUGIN_ENTRY.transform);
  const needsFlag = index >= 0 && effective[index]?.transformProgram !== true;
  const missing = [
    ...(index < 0 ? [NEW_ENTRY] : []),
    ...(effective.some(({ name }) => name === EDITOR_ENTRY.name) ? [] : [EDITOR_ENTRY]),
  ];
  if (missing.length === 0 && !needsFlag) return false;
  // A list here replaces an inherited one, so it must repeat it.
  if (!tree || findNodeAtLocation(tree, PLUGINS)?.type !== "array") set(PLUGINS, effective);
  if (needsFlag) set([...PLUGINS, index, "transformProgram"], true);
  for (const entry of missing.reverse()) set([...PLUGINS, 0], entry, true);
  writeFileSync(path, encode(text));
  return true;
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
