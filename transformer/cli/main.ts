#!/usr/bin/env node
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { build, check } from "./build.js";
import { expand } from "./expand.js";
import { init } from "./init.js";
import { UsageError } from "./session.js";

const USAGE = `Usage: derive-trace <command> [options]

  build          Compile the project with the plugin, and the projects that it refers to.
  check          Report errors and advice, and write nothing.
  expand FILE    Print the code that the plugin generates for a file, and its packed layouts.
  init           Add the plugin to tsconfig.json.

  -p, --project PATH    The tsconfig.json, or its folder. By default, the nearest.
  -w, --watch           Build or check again on each change.
  --pretty [false]      Colour and context in errors. By default, on a terminal.

build and check take every other option of tsc too.`;

/** Each returns the exit code, or nothing while it goes on watching. */
const COMMANDS = new Map<string, (args: string[]) => number | undefined>(
  Object.entries({ build, check, expand, init }),
);

function main([name = "", ...args]: string[]): number | undefined {
  if (name === "--version" || name === "-v") {
    const { version } = JSON.parse(readFileSync(join(__dirname, "../../../package.json"), "utf8")) as {
      version: string;
    };
    console.log(version);
    return 0;
  }
  if (name === "help" || [name, ...args].some((word) => word === "--help" || word === "-h")) {
    console.log(USAGE);
    return 0;
  }
  try {
    const command = COMMANDS.get(name);
    if (command === undefined)
      throw new UsageError(`${name === "" ? "No command was given" : `"${name}" is not a command`}.\n\n${USAGE}`);
    return command(args);
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    if (error.message !== "") console.error(`derive-trace: ${error.message}`);
    return 1;
  }
}

process.exitCode = main(process.argv.slice(2));
