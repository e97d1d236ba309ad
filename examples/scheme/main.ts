// A tree-walking interpreter for a small Scheme. The plugin inserts all of its roots.
import { Heap, OutOfMemoryError } from "derive-trace";
import { Exit, readCommand } from "../command.js";
import { Interpreter } from "./interpreter.js";
import { defineNatives } from "./natives.js";
import { SchemeError } from "./values.js";

function main(): Exit {
  const command = readCommand("scheme");
  if (typeof command === "number") return command;
  using heap = new Heap(command.options);
  try {
    const interpreter = new Interpreter(heap);
    defineNatives(interpreter, console.log);
    interpreter.run(command.source);
    return Exit.Success;
  } catch (error) {
    if (error instanceof SchemeError) console.error(error.message);
    // JavaScript has limits of its own: on the stack, and on the length of a string.
    else if (error instanceof RangeError && error.message.includes("call stack")) console.error("Stack overflow.");
    else if (error instanceof OutOfMemoryError || error instanceof RangeError) console.error("Out of memory.");
    else throw error;
    return Exit.RuntimeError;
  }
}

process.exitCode = main();
