// npm run bench -- [--rounds N] [name...]
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { binaryTrees } from "./binary-trees/index.mjs";
import { collection } from "./collection/index.mjs";
import { compile, compileWithRoots } from "./compile/index.mjs";
import { estimate } from "./estimate/index.mjs";
import { growth } from "./growth/index.mjs";
import { limit } from "./limit/index.mjs";
import { lookups } from "./lookups/index.mjs";
import { manyClasses } from "./many-classes/index.mjs";
import { maps } from "./maps/index.mjs";
import { programs } from "./programs/index.mjs";
import { roots } from "./roots/index.mjs";
import { scheme } from "./scheme/index.mjs";
import { size } from "./size/index.mjs";
import { snapshots } from "./snapshots/index.mjs";
import { splay } from "./splay/index.mjs";
import { tensors } from "./tensors/index.mjs";
import { threads } from "./threads/index.mjs";
import { visitors } from "./visitors/index.mjs";
import { wordnet } from "./wordnet/index.mjs";

const BENCHMARKS = new Map<string, (rounds: number) => void>([
  ["programs", programs],
  ["binary-trees", binaryTrees],
  ["collection", collection],
  ["lookups", lookups],
  ["splay", splay],
  ["wordnet", wordnet],
  ["maps", maps],
  ["roots", roots],
  ["scheme", scheme],
  ["limit", limit],
  ["tensors", tensors],
  ["visitors", visitors],
  ["many-classes", manyClasses],
  ["estimate", estimate],
  ["threads", threads],
  ["snapshots", snapshots],
  ["growth", growth],
  ["compile", compile],
  ["compile-roots", compileWithRoots],
  ["size", size],
]);

const { values, positionals } = parseArgs({
  options: { rounds: { type: "string", default: "3" } },
  allowPositionals: true,
});
const rounds = Number(values.rounds);
const unknown = positionals.find((name) => !BENCHMARKS.has(name));
if (unknown !== undefined || !Number.isInteger(rounds) || rounds < 1) {
  console.error(`Usage: npm run bench -- [--rounds N] [${[...BENCHMARKS.keys()].join(" | ")}]...`);
  process.exit(2);
}

console.log(`Node ${process.version}, ${cpus().length} x ${cpus()[0]?.model}, medians of ${rounds}`);
for (const [name, run] of BENCHMARKS) {
  if (positionals.length > 0 && !positionals.includes(name)) continue;
  console.log(`\n${name}`);
  run(rounds);
}
