import { existsSync, writeFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import type ts from "typescript";
import { PLUGIN_ENTRY } from "../../compiler/options.js";
import { withReferences } from "../../hosts/load-compiler.js";
import { findAbove } from "../../hosts/modules/paths.js";
import { Session } from "../session.js";
import { UsageError } from "../usage-error.js";
import { editFile } from "../text-files.js";
import { JsonEditor } from "./json-editor.js";
import { nextSteps } from "./next-steps.js";
import { newConfig, obstaclesIn } from "./settings.js";

/** tsserver 5.4 takes a plugin only by a bare package name. */
const EDITOR_NAMES = { usual: "derive-trace/editor", bare: "derive-trace" };
/** An entry that is there already keeps its mode. */
const NEW_ENTRY = { ...PLUGIN_ENTRY, hazards: "root" };
const PLUGINS = ["compilerOptions", "plugins"];

type Entry = Readonly<Record<string, unknown>>;

/** Makes tsconfig.json ready for the plugin, and says what to do next. */
export function init(args: string[]): number {
  const session = new Session(args);
  if (session.commandLine.fileNames.length > 0)
    throw new UsageError("init takes no files. Name a tsconfig.json with -p.");
  const path = createIfMissing(session) ?? session.configPath();
  const config = session.readConfig(path, {});
  // One that only refers to others has no files of its own to compile.
  const isSolution = config.fileNames.length === 0 && config.projectReferences !== undefined;
  const configs = isSolution
    ? withReferences(session, config, (other) => session.readConfig(other, {})).slice(0, -1)
    : [config];
  for (const { options } of configs) console.log(prepare(session, options).join("\n"));
  console.log(nextSteps(dirname(path)).join("\n"));
  return 0;
}

/** It goes where `-p` says, or beside the nearest package.json. */
function createIfMissing({ commandLine, sys }: Session): string | undefined {
  const { project } = commandLine.options;
  const folder = resolve(project ?? dirname(findAbove(process.cwd(), "package.json") ?? "package.json"));
  const path = join(folder, "tsconfig.json");
  const isThere = project === undefined ? findAbove(process.cwd(), "tsconfig.json") !== undefined : existsSync(path);
  if (isThere || !sys.directoryExists(folder)) return undefined;
  writeFileSync(path, `${JSON.stringify(newConfig(folder), undefined, 2)}\n`);
  console.log(`Created ${relative(".", path)}.`);
  return path.replaceAll("\\", "/");
}

/** Returns what to tell the user. */
function prepare({ ts: host }: Session, options: ts.CompilerOptions): string[] {
  const path = options.configFilePath as string;
  const name = relative(".", path);
  const lines: string[] = [];
  editFile(path, (text) => {
    const editor = new JsonEditor(text, path);
    const editorName = host.version.startsWith("5.4.") ? EDITOR_NAMES.bare : EDITOR_NAMES.usual;
    addEntries(editor, (options.plugins as Entry[] | undefined) ?? [], editorName);
    lines.push(`${editor.text === text ? "The plugin is already in" : "Added the plugin to"} ${name}.`);
    for (const { why, changes } of obstaclesIn(host, options)) {
      const settings = Object.entries(changes ?? {});
      for (const [key, value] of settings) editor.set(["compilerOptions", key], value);
      const written = settings.map(([key, value]) => `"${key}": ${JSON.stringify(value)}`).join(" and ");
      lines.push(changes ? `Set ${written} in ${name}: ${why}.` : `Check ${name}: ${why}`);
    }
    return editor.text;
  });
  return lines;
}

/** `effective` is the list of plugins with `extends` taken into account. */
function addEntries(editor: JsonEditor, effective: readonly Entry[], editorName: string): void {
  const index = effective.findIndex(({ transform }) => transform === PLUGIN_ENTRY.transform);
  const needsFlag = index >= 0 && effective[index]?.transformProgram !== true;
  const hasEditor = effective.some(({ name }) => name === editorName || name === EDITOR_NAMES.bare);
  const missing = [...(index < 0 ? [NEW_ENTRY] : []), ...(hasEditor ? [] : [{ name: editorName }])];
  if (missing.length === 0 && !needsFlag) return;
  // A list here replaces an inherited one, so it must repeat it.
  if (!editor.isArray(PLUGINS)) editor.set(PLUGINS, effective);
  if (needsFlag) editor.set([...PLUGINS, index, "transformProgram"], true);
  for (const entry of missing.reverse()) editor.set([...PLUGINS, 0], entry, true);
}
