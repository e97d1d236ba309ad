// A bytecode interpreter for Lox, the language of Robert Nystrom's book Crafting Interpreters.
import { parseArgs } from "node:util";
import { Heap, type HeapOptions, OutOfMemoryError } from "derive-trace";
import { compile, CompileError } from "./compiler.js";
import { defineNatives, Finalizers } from "./natives.js";
import { Closure, RuntimeError } from "./objects.js";
import { readSource } from "./source.js";
import { Machine } from "./vm.js";

const enum Exit {
  Success = 0,
  Usage = 64,
  CompileError = 65,
  RuntimeError = 70,
  Unreadable = 74,
}

const USAGE = "Usage: lox [--stress] [--max-bytes N] FILE";
/** A terminal gets each line at once. */
const BUFFERED_CHARACTERS = process.stdout.isTTY ? 0 : 1 << 16;

let output = "";

function flush(): void {
  if (output !== "") process.stdout.write(output);
  output = "";
}

function print(line: string): void {
  output += `${line}\n`;
  if (output.length > BUFFERED_CHARACTERS) flush();
}

function fail(code: Exit, ...lines: string[]): Exit {
  flush();
  console.error(lines.join("\n"));
  return code;
}

function interpret(source: string, options: HeapOptions): Exit {
  using heap = new Heap(options);
  const machine = new Machine(heap, print);
  try {
    using root = heap.root(heap.alloc(machine), "the interpreter");
    using finalizers = heap.root(heap.alloc(new Finalizers(heap.allocWeakMap())), "finalizers");
    defineNatives(root.value, finalizers);
    machine.run(heap.alloc(new Closure(compile(heap, machine.names, source), [])));
    flush();
    return Exit.Success;
  } catch (error) {
    if (error instanceof RuntimeError) return fail(Exit.RuntimeError, error.message, ...machine.stack.trace());
    // JavaScript has limits of its own: on the length of a string, and on finalizers that run finalizers.
    if (!(error instanceof OutOfMemoryError || error instanceof RangeError)) throw error;
    return fail(
      Exit.RuntimeError,
      error.message.includes("call stack") ? "Stack overflow." : "Out of memory.",
      ...machine.stack.trace(),
    );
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

function main(): Exit {
  let failure = Exit.Usage;
  try {
    const { path, options } = parseCommandLine();
    failure = Exit.Unreadable;
    const source = readSource(path);
    failure = Exit.Success;
    return interpret(source, options);
  } catch (error) {
    if (error instanceof CompileError) return fail(Exit.CompileError, error.message);
    if (failure === Exit.Success || !(error instanceof Error)) throw error;
    return fail(failure, error.message, ...(failure === Exit.Usage ? [USAGE] : []));
  }
}

process.exitCode = main();
