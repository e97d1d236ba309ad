import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { createPlugin, patchProgram } from "derive-trace/compiler";
import { Project, ts } from "ts-morph";

export const ROOT = resolve(import.meta.dirname, "../..");

export const ESM = { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.ESNext };
export const LEGACY = { target: ts.ScriptTarget.ES2019, module: ts.ModuleKind.CommonJS, experimentalDecorators: true };

const ASSERT_TYPES = `declare module "node:assert/strict" {
  const assert: Record<"ok" | "equal" | "notEqual" | "deepEqual" | "throws", (...args: unknown[]) => void>;
  export default assert;
}
declare const console: { log(...values: unknown[]): void };`;

/** Every file under a folder, by its path from there. */
export function readTree(folder, pattern) {
  const names = readdirSync(folder, { recursive: true }).filter((name) => pattern.test(name));
  return Object.fromEntries(names.sort().map((name) => [name, readFileSync(join(folder, name), "utf8")]));
}

// A project is used again, so that its libraries are parsed once. It keeps each that it has loaded, so there is one for each set.
const projects = new Map();

function projectFor({ lib, types }) {
  const key = JSON.stringify([lib, types]);
  if (projects.has(key)) return projects.get(key);
  const project = new Project({ useInMemoryFileSystem: true });
  const copy = (from, to, pattern) => {
    for (const [name, text] of Object.entries(readTree(join(ROOT, from), pattern)))
      project.getFileSystem().writeFileSync(`/node_modules/${to}/${name}`, text);
  };
  const manifest = readFileSync(join(ROOT, "package.json"), "utf8");
  project.getFileSystem().writeFileSync("/node_modules/derive-trace/package.json", manifest);
  copy("dist/runtime", "derive-trace/dist/runtime", /\.d\.ts$/);
  if (!types) project.createSourceFile("/assert.d.ts", ASSERT_TYPES);
  for (const name of types ? ["@types/node", "undici-types"] : [])
    copy(`node_modules/${name}`, name, /(\.d\.ts|package\.json)$/);
  projects.set(key, project);
  return project;
}

/** Compiles files in memory. `plugin` is the plugin's options, or false to leave it out. */
export function compile(files, { options = ESM, plugin = {}, transformers = {} } = {}) {
  const project = projectFor(options);
  for (const file of project.getSourceFiles("/src/**")) file.deleteImmediatelySync();
  project.compilerOptions.reset();
  project.compilerOptions.set({
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    lib: ["lib.esnext.d.ts"],
    strict: true,
    skipLibCheck: true,
    types: [],
    rootDir: "/src",
    outDir: "/out",
    ...options,
  });
  for (const [name, text] of Object.entries(files)) project.createSourceFile(`/src/${name}`, text).saveSync();
  const program = project.getProgram().compilerObject;
  if (plugin) patchProgram(ts, program, plugin);

  const diagnostics = [
    ...program.getOptionsDiagnostics(),
    ...program.getSyntacticDiagnostics(),
    ...program.getSemanticDiagnostics(),
  ];
  const outputs = {};
  const write = (name, text) => (outputs[name.slice("/out/".length)] = text);
  program.emit(undefined, write, undefined, false, transformers);
  return {
    program,
    outputs,
    diagnostics,
    advice: () => createPlugin(ts, program, plugin).getAdvice(),
    codes: diagnostics.map(({ code }) => code),
    /** As the compiler prints them; of all files, or of those under one path. */
    errors: (prefix = "") =>
      format(diagnostics.filter(({ file }) => file?.fileName.startsWith(`/src/${prefix}`) ?? true)),
    load: (entry) => load(outputs, entry, options.module === ts.ModuleKind.CommonJS),
  };
}

function format(diagnostics) {
  const host = { getCanonicalFileName: (name) => name, getCurrentDirectory: () => "/src", getNewLine: () => "\n" };
  return ts.formatDiagnostics(ts.sortAndDeduplicateDiagnostics(diagnostics), host);
}

/** A new folder from which the package can be imported by name. */
export function scratchFolder() {
  mkdirSync(join(ROOT, "build/test"), { recursive: true });
  return mkdtempSync(join(ROOT, "build/test/with space "));
}

export function writeTree(folder, files) {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
}

export async function load(outputs, entry, isCommonJs) {
  const folder = scratchFolder();
  writeTree(folder, { ...outputs, "package.json": JSON.stringify({ type: isCommonJs ? "commonjs" : "module" }) });
  try {
    const path = join(folder, entry);
    return isCommonJs ? createRequire(path)(path) : await import(pathToFileURL(path).href);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
