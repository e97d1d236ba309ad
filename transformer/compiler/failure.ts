import type ts from "typescript";
import type { TypeScript } from "./compiler.js";

/** A fault of the plugin's own, with the place in the user's code that it was working on. */
class PluginFailure extends Error {
  override readonly name: string = "PluginFailure";
}

/** Runs work on `node`. The innermost such call names the place, if the work throws. */
export function guarded<T>(host: TypeScript, node: ts.Node, work: () => T): T {
  try {
    return work();
  } catch (cause) {
    // The editor cancels a request by throwing an object that is no Error.
    if (cause instanceof PluginFailure || !(cause instanceof Error)) throw cause;
    throw new PluginFailure(
      `derive-trace failed on ${placeOf(host, node)}: ${cause.message}\n` +
        "This is a fault in derive-trace. Please report it, with that declaration and the types that it uses.",
      { cause },
    );
  }
}

function placeOf(host: TypeScript, node: ts.Node): string {
  const file = node.getSourceFile();
  if (node === file) return file.fileName;
  const names: string[] = [];
  for (let outer = node; outer !== file; outer = outer.parent) {
    const { name } = outer as ts.NamedDeclaration;
    if (name !== undefined && host.isMemberName(name) && !host.isPropertyAccessExpression(outer))
      names.unshift(name.text);
  }
  const { line, character } = file.getLineAndCharacterOfPosition(node.getStart(file));
  return `${names.length > 0 ? `'${names.join(".")}'` : "the code"} at ${file.fileName}:${line + 1}:${character + 1}`;
}
