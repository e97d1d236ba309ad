// Runs tspc in this process, with the arguments given, and answers with its exit code.
import { createRequire } from "node:module";
import { finish } from "../contender.mjs";

process.on("exit", (code) => finish(code));
const require = createRequire(import.meta.url);
(require("node:module") as { runMain(path: string): void }).runMain(require.resolve("ts-patch/bin/tspc.js"));
