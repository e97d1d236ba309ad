import { basename } from "node:path";
import type ts from "typescript";
import { quote } from "../code/code.js";
import { hasBody, nameOfUnit, unitOf } from "../compiler/syntax.js";
import type { Code } from "../flow/lower.js";
import { property } from "./closures.js";
import type { FileContext } from "./context.js";

// The object that is a function's frame.

export function literalOf(context: FileContext, code: Code, properties: readonly string[]): string {
  return `{ ${[property("$name", quote(titleOf(context, code))), ...properties].join(", ")} }`;
}

/** Runs `body` in the frame that `entry` enters. Leaving is a plain store, since a call could overflow the stack. */
export function framed({ rt }: FileContext, entry: string, body: string): string {
  return `${entry}; try { ${body}; } finally { ${rt()}.stack.frames[--${rt()}.stack.depth] = undefined; }`;
}

/** What `whyAlive` calls the function. */
export function titleOf(context: FileContext, code: ts.Node): string {
  const { ts: host } = context.reading.compiler;
  if (host.isSourceFile(code)) return basename(code.fileName);
  const name = host.isParameter(code) || host.isBindingElement(code) ? undefined : nameOfUnit(host, code);
  const owner = host.isClassLike(code.parent) ? context.reading.classes.ofNode(code.parent)?.name : undefined;
  if (host.isConstructorDeclaration(code)) return `new ${owner ?? "class"}`;
  const written = name ?? (host.isMethodDeclaration(code) ? code.name.getText() : undefined);
  if (written !== undefined) return owner === undefined ? written : `${owner}.${written}`;
  const outer = titleOf(context, unitOf(host, code));
  return hasBody(host, code) && !outer.startsWith("a function in") ? `a function in ${outer}` : outer;
}
