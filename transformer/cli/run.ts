import { spawn } from "node:child_process";
import { statSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { UsageError } from "./usage-error.js";

const REGISTER = pathToFileURL(join(__dirname, "../hosts/runners/register.js")).href;
/** A terminal sends SIGINT to the child itself. */
const PASSED_ON = ["SIGTERM", "SIGHUP"] as const;

/** Runs a file in a new Node with the hooks in place, which its workers and forks then inherit. */
export function run(args: string[]): undefined {
  const at = args.findIndex((word) => !word.startsWith("-"));
  const file = args[at];
  if (file === undefined) throw new UsageError("run takes a file: derive-trace run FILE [ARGS]");
  if (!statSync(file, { throwIfNoEntry: false })?.isFile()) throw new UsageError(`There is no file ${file}.`);
  const child = spawn(process.execPath, ["--import", REGISTER, ...args], { stdio: "inherit" });
  process.on("SIGINT", () => process.stdin.isTTY || child.kill("SIGINT"));
  for (const signal of PASSED_ON) process.on(signal, () => child.kill(signal));
  child.on("exit", (code, signal) => {
    if (signal === null) return void (process.exitCode = code ?? 1);
    process.removeAllListeners(signal);
    process.kill(process.pid, signal);
  });
}
