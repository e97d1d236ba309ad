import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";

const SOURCE = `
class Tree {
  constructor(readonly left: Tree | null, readonly right: Tree | null) {}
}
let longLived: Tree | null = null;

function build(depth: i32): Tree {
  return depth == 0 ? new Tree(null, null) : new Tree(build(depth - 1), build(depth - 1));
}
function check(tree: Tree | null): i32 {
  return tree == null ? 0 : 1 + check(tree.left) + check(tree.right);
}
export function buildAndCheck(depth: i32): i32 { return check(build(depth)); }
export function keep(depth: i32): void { longLived = build(depth); }
export function checkKept(): i32 { return check(longLived); }
`;

/** Compiles the AssemblyScript contender beforehand, so that its process does not hold the compiler. */
export function buildAssembly(): string {
  const [source, wasm] = ["assembly.ts", "assembly.wasm"].map((name) => fileURLToPath(new URL(name, import.meta.url)));
  writeFileSync(source, SOURCE);
  const compiler = createRequire(import.meta.url).resolve("assemblyscript/bin/asc.js");
  execFileSync(process.execPath, [compiler, source, "-O3", "--outFile", wasm]);
  return wasm;
}
