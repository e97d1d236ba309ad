import { dirname } from "node:path";
import { pathToFileURL } from "node:url";
import type ts from "typescript";
import { type TypeScript, walk } from "../../compiler/compiler.js";
import { specifiersIn } from "../../compiler/internals.js";
import type { Compilation } from "../modules/compilation.js";
import { type Format, withInlineMap } from "../modules/emit-module.js";
import { compileError, type Message } from "../modules/messages.js";
import { packageAbove, SOURCE } from "../modules/paths.js";

/** "node" stands for whichever of its two formats Node would give the file. */
export type Wanted = Format | "node";

/** A module as an engine takes it. */
export interface Runnable {
  readonly format: Format;
  /** With its source map. */
  readonly code: string;
  readonly advice: readonly Message[];
  /** The source file behind each import that has one. */
  readonly imports: Readonly<Record<string, string>>;
  readonly exportNames: readonly string[];
}

/** @throws the module's errors */
export function makeRunnable(compilation: Compilation, path: string, wanted: Wanted): Runnable {
  const { ts: host } = compilation.toolchain;
  const compiled = compilation.compile(path, undefined);
  const { file, errors, advice } = compiled;
  if (errors.length > 0) throw compileError(errors);
  const format = wanted === "node" ? formatInNode(host, file) : wanted;
  const { code, map } = compiled.emit(format);
  // Node reads the sources of a map as URLs, in which a `#` or a `%` of a path would mean something else.
  const sources = [wanted === "node" ? pathToFileURL(path).href : path];
  const imports = specifiersIn(file).flatMap(({ text }) => {
    const resolved = compilation.resolve(text, path);
    return resolved !== undefined && SOURCE.test(resolved) ? [[text, resolved] as const] : [];
  });
  const checker = compilation.update().program.getTypeChecker();
  const module = checker.getSymbolAtLocation(file);
  return {
    format,
    code: withInlineMap({ code, map: JSON.stringify({ ...(JSON.parse(map) as object), sources }) }),
    advice,
    imports: Object.fromEntries(imports),
    exportNames: module ? checker.getExportsOfModule(module).map(({ name }) => name) : [],
  };
}

/** As `tsc` decides, but that a file which can only be an ES module is one. */
function formatInNode(host: TypeScript, file: ts.SourceFile): Format {
  if (/\.[cm]ts$/.test(file.fileName)) return file.fileName.endsWith(".mts") ? "module" : "commonjs";
  return packageAbove(dirname(file.fileName)).type === "module" || needsModule(host, file) ? "module" : "commonjs";
}

function needsModule(host: TypeScript, file: ts.SourceFile): boolean {
  let isNeeded = false;
  walk(host, file, (node) => {
    const awaits =
      host.isAwaitExpression(node) ||
      (host.isForOfStatement(node) && node.awaitModifier !== undefined) ||
      (host.isVariableDeclarationList(node) &&
        (node.flags & host.NodeFlags.AwaitUsing) === (host.NodeFlags.AwaitUsing as number));
    isNeeded ||=
      (awaits && !host.findAncestor(node, host.isFunctionLike)) ||
      (host.isMetaProperty(node) && node.keywordToken === host.SyntaxKind.ImportKeyword);
    return !isNeeded;
  });
  return isNeeded;
}
