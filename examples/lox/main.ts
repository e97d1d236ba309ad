// A bytecode interpreter for Lox, the language of Robert Nystrom's book Crafting Interpreters.
import { type Gc, Heap, type HeapOptions, OutOfMemoryError } from "derive-trace";
import { Exit, readCommand } from "../command.js";
import { compile, CompileError } from "./compiler.js";
import { defineNatives } from "./natives.js";
import { Closure, RuntimeError } from "./objects.js";
import { Machine } from "./vm.js";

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
  let machine: Gc<Machine> | undefined;
  try {
    machine = heap.alloc(new Machine(heap, print));
    defineNatives(machine.value);
    machine.value.run(heap.alloc(new Closure(compile(heap, machine.value.names, source), [])));
    flush();
    return Exit.Success;
  } catch (error) {
    if (error instanceof CompileError) return fail(Exit.CompileError, error.message);
    const trace = machine?.value.stack.trace() ?? [];
    if (error instanceof RuntimeError) return fail(Exit.RuntimeError, error.message, ...trace);
    // JavaScript has limits of its own: on the length of a string, and on finalizers that run finalizers.
    if (!(error instanceof OutOfMemoryError || error instanceof RangeError)) throw error;
    return fail(
      Exit.RuntimeError,
      error.message.includes("call stack") ? "Stack overflow." : "Out of memory.",
      ...trace,
    );
  }
}

const command = readCommand("lox");
process.exitCode = typeof command === "number" ? command : interpret(command.source, command.options);
