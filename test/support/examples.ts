import { execFileSync } from "node:child_process";

/** Compiles the examples once, before any test file runs. */
export default function setup() {
  execFileSync(process.execPath, ["node_modules/ts-patch/bin/tspc.js", "--project", "examples"], { stdio: "inherit" });
}
