import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { Heap, type HeapOptions } from "derive-trace";
import { Interpreter } from "./interpreter.js";
import type { Natives } from "./natives.js";
import { Reader } from "./reader.js";
import { Lambda, Name, Native, Pair, Scope, Text, WeakTable } from "./values.js";

const classes = [Interpreter, Reader, Scope, Pair, Name, Text, Lambda, Native, WeakTable];

/** Everything that the program has defined. A function cannot be saved, so the natives go by their names. */
export function save(interpreter: Interpreter, natives: Natives, path: string): void {
  const { heap } = interpreter;
  // Renamed into place, since the file may be the one that this run was resumed from.
  writeFileSync(`${path}.part`, heap.snapshot(heap.alloc(interpreter), { externals: natives }));
  renameSync(`${path}.part`, path);
}

export function resume(path: string, natives: Natives, options: HeapOptions): Interpreter {
  return Heap.restore<Interpreter>(readFileSync(path), { ...options, classes, externals: natives }).root.value;
}
