import { readFileSync } from "node:fs";
import { finish } from "../contender.mjs";
import { churn } from "./schedule.mjs";

interface Trees {
  buildAndCheck(depth: number): number;
  keep(depth: number): void;
  checkKept(): number;
}

// Node has it, but only the DOM's types describe it.
declare const WebAssembly: {
  instantiate(bytes: Uint8Array, imports: object): Promise<{ instance: { exports: Trees } }>;
};

const maxDepth = Number(process.argv[2]);
const { instance } = await WebAssembly.instantiate(readFileSync(process.argv[3]), { env: { abort: process.abort } });
const { buildAndCheck, keep, checkKept } = instance.exports;
const stretch = buildAndCheck(maxDepth + 1);
keep(maxDepth);
finish([stretch, ...churn(maxDepth, buildAndCheck), checkKept()]);
