import type ts from "typescript";
import { Layer, SELF } from "../code/edits.js";
import { decoratorsOf, isPath, unwrap } from "../compiler/syntax.js";
import { originOf } from "../effects/callees.js";
import type { FileContext } from "./context.js";
import { wrapExpression } from "./naming.js";

/** Has the runtime root what the decorators of a class, and of its members, give to the class. */
export function rootDecorations(context: FileContext, node: ts.ClassLikeDeclaration): void {
  const { reading, edits, rt } = context;
  const { ts: host } = reading.compiler;
  for (const each of [node, ...node.members]) {
    for (const decorator of decoratorsOf(host, each)) {
      const expression = unwrap(host, decorator.expression);
      if (reading.annotations.read(decorator) || !mayGiveReferences(context, expression)) continue;
      const object = host.isPropertyAccessExpression(expression) ? expression.expression : undefined;
      const self = object && isPath(host, object) ? `, ${edits.placeholderFor(object)}` : "";
      // Only a name can be read a second time, to be the decorator's `this`.
      if (object === undefined || self !== "")
        wrapExpression(context, expression, Layer.Adoption, `${rt()}.decorating(${SELF}${self})`);
    }
  }
}

/** A library's decorator has only the references that it is given. A script cannot import the runtime. */
function mayGiveReferences({ reading, holders }: FileContext, decorator: ts.Expression): boolean {
  const { ts: host } = reading.compiler;
  if (!host.isExternalModule(decorator.getSourceFile())) return false;
  const call = host.isCallExpression(decorator) ? decorator : undefined;
  const declaration = reading.index.symbolAt(unwrap(host, call?.expression ?? decorator))?.valueDeclaration;
  if (declaration === undefined || originOf(reading, declaration) === "seen") return true;
  return call?.arguments.some((argument) => holders.holds(reading.kinds.typeOf(argument))) === true;
}
