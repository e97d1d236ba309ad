// A tree-walking interpreter for a small Scheme. The plugin inserts all of its roots.
import { Heap, OutOfMemoryError, SnapshotError } from "derive-trace";
import { Exit, readCommand } from "../command.js";
import { Interpreter } from "./interpreter.js";
import { defineNatives, nativesFor } from "./natives.js";
import { resume, save } from "./saving.js";
import { SchemeError } from "./values.js";

function main(): Exit {
  const command = readCommand("scheme", ["save", "resume"]);
  if (typeof command === "number") return command;
  const { source, options, paths } = command;
  const natives = nativesFor(console.log);
  try {
    const interpreter =
      paths.resume === undefined ? new Interpreter(new Heap(options)) : resume(paths.resume, natives, options);
    if (paths.resume === undefined) defineNatives(interpreter, natives);
    interpreter.run(source);
    if (paths.save !== undefined) save(interpreter, natives, paths.save);
    return Exit.Success;
  } catch (error) {
    if (error instanceof SnapshotError || (error instanceof Error && "syscall" in error)) {
      console.error(error.message);
      return Exit.Unreadable;
    }
    if (error instanceof SchemeError) console.error(error.message);
    // JavaScript has limits of its own: on the stack, and on the length of a string.
    else if (error instanceof RangeError && error.message.includes("call stack")) console.error("Stack overflow.");
    else if (error instanceof OutOfMemoryError || error instanceof RangeError) console.error("Out of memory.");
    else throw error;
    return Exit.RuntimeError;
  }
}

process.exitCode = main();
