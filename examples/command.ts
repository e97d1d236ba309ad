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

/** The script and the heap's options; or else, once it has said what is wrong, the code to exit with. */
export function readCommand(name: string): { source: string; options: HeapOptions } | Exit {
  let failure = Exit.Usage;
  try {
    const { path, options } = parseCommandLine();
    failure = Exit.Unreadable;
    return { source: readSource(path), options };
  } catch (error) {
    if (!(error instanceof Error)) throw error;
    console.error(error.message);
    if (failure === Exit.Usage) console.error(`Usage: ${name} [--stress] [--max-bytes N] FILE`);
    return error instanceof EncodingError ? Exit.CompileError : failure;
  }
}

function parseCommandLine(): { path: string; options: HeapOptions } {
  const { values, positionals } = parseArgs({
    options: { stress: { type: "boolean" }, "max-bytes": { type: "string" } },
    allowPositionals: true,
  });
  const maxBytes = values["max-bytes"] === undefined ? undefined : Number(values["max-bytes"]);
  if (maxBytes !== undefined && !(Number.isSafeInteger(maxBytes) && maxBytes > 0))
    throw new Error("--max-bytes takes a whole number above 0.");
  if (positionals.length !== 1) throw new Error("Name one script.");
  return { path: positionals[0], options: { stress: values.stress, maxBytes } };
}
