#!/usr/bin/env node
import { createRequire } from "node:module";
import { dirname } from "node:path";
import { OWN_MANIFEST, packageAbove } from "../hosts/modules/paths.js";
import { UsageError } from "./usage-error.js";

const USAGE = `Usage: derive-trace <command> [options]

  init              Create or prepare tsconfig.json, and print the next step.
  run FILE [ARGS]   Compile a file with the plugin as it loads, and run it. Options before FILE go to Node.
  build             Compile the project with the plugin, and the projects that it refers to.
  check [--fix]     Report errors and advice, and write no output. --fix first makes the edits that are safe.
  expand FILE       Print the code that the plugin generates for a file, and its packed layouts.
  manifest FOLDER   Write what the users of a library need beside its bundled declarations.

  -p, --project PATH    The tsconfig.json, or its folder. By default, the nearest.
  -w, --watch           Build or check again on each change.
  --pretty [false]      Colour and context in errors. By default, on a terminal.

build and check take the other options of tsc too.`;

/** Returns the exit code, or nothing while it goes on. */
type Command = (args: string[]) => number | undefined;

/** The file of each. Only the one that is asked for is loaded. */
const COMMANDS = new Map(
  Object.entries({
    init: "init/init",
    run: "run",
    build: "build",
    check: "check",
    expand: "expand",
    manifest: "manifest",
  }),
);

function main([name = "", ...args]: string[]): number | undefined {
  if (name === "--version" || name === "-v") {
    console.log(packageAbove(dirname(OWN_MANIFEST)).version);
    return 0;
  }
  if (
    name === "help" ||
    [name, ...(name === "run" ? args.slice(0, 1) : args)].some((word) => word === "--help" || word === "-h")
  ) {
    console.log(USAGE);
    return 0;
  }
  try {
    const file = COMMANDS.get(name);
    if (file === undefined)
      throw new UsageError(`${name === "" ? "No command was given" : `"${name}" is not a command`}.\n\n${USAGE}`);
    const commands = createRequire(__filename)(`./${file}.js`) as Record<string, Command>;
    return commands[name]?.(args);
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    if (error.message !== "") console.error(`derive-trace: ${error.message}`);
    return 1;
  }
}

process.exitCode = main(process.argv.slice(2));
