// Makes a checkout ready to run: installs, builds, and compiles each project named on the command line with the plugin.
// It prints only when something fails.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const modules = join(root, "node_modules");

function run(command, args, options = {}) {
  const { status, stdout, stderr, error } = spawnSync(command, args, { cwd: root, encoding: "utf8", ...options });
  if (status === 0) return;
  process.stderr.write(error ? `${error.message}\n` : stdout + stderr);
  process.exit(status ?? 1);
}

function install() {
  const stamp = join(modules, ".installed-lockfile");
  const lockfile = createHash("sha256")
    .update(readFileSync(join(root, "package-lock.json")))
    .digest("hex");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === lockfile) return;
  run("npm", ["ci", "--include=dev", "--ignore-scripts"], { shell: process.platform === "win32" });
  writeFileSync(stamp, lockfile);
}

/** Examples, benchmarks and tests import the package by name, as users do. */
function linkSelf() {
  const link = join(modules, "derive-trace");
  if (!existsSync(link)) symlinkSync(process.platform === "win32" ? root : "..", link, "junction");
}

install();
linkSelf();
run(process.execPath, [join(root, "scripts/build.mjs")]);
for (const project of process.argv.slice(2)) {
  run(process.execPath, [join(modules, "ts-patch/bin/tspc.js"), "--project", project]);
}
