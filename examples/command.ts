// The command line that the two interpreters share.
import { parseArgs } from "node:util";
import type { HeapOptions } from "derive-trace";
import { EncodingError, readSource } from "./source.js";

export enum Exit {
  Success = 0,
  Usage = 64,
  CompileError = 65,
  RuntimeError = 70,
  Unreadable = 74,
}

interface Settings {
  readonly options: HeapOptions;
  /** By the interpreter's own options, each of which names a file. */
  readonly paths: Readonly<Record<string, string | undefined>>;
}

/** The script and the settings; or else, once it has said what is wrong, the code to exit with. */
export function readCommand(name: string, ownOptions: readonly string[] = []): (Settings & { source: string }) | Exit {
  let failure = Exit.Usage;
  try {
    const { path, ...settings } = parseCommandLine(ownOptions);
    failure = Exit.Unreadable;
    return { source: readSource(path), ...settings };
  } catch (error) {
    if (!(error instanceof Error)) throw error;
    console.error(error.message);
    const own = ownOptions.map((option) => ` [--${option} PATH]`).join("");
    if (failure === Exit.Usage) console.error(`Usage: ${name} [--stress] [--max-bytes N]${own} FILE`);
    return error instanceof EncodingError ? Exit.CompileError : failure;
  }
}

function parseCommandLine(ownOptions: readonly string[]): Settings & { path: string } {
  const own = Object.fromEntries(ownOptions.map((option) => [option, { type: "string" } as const]));
  const { values, positionals } = parseArgs({
    options: { ...own, stress: { type: "boolean" }, "max-bytes": { type: "string" } },
    allowPositionals: true,
  });
  const maxBytes = values["max-bytes"] === undefined ? undefined : Number(values["max-bytes"]);
  if (maxBytes !== undefined && !(Number.isSafeInteger(maxBytes) && maxBytes > 0))
    throw new Error("--max-bytes takes a whole number above 0.");
  if (positionals.length !== 1) throw new Error("Name one script.");
  return { path: positionals[0], options: { stress: values.stress, maxBytes }, paths: values as Settings["paths"] };
}
