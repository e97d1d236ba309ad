import type ts from "typescript";
import { Layer, SELF } from "../code/edits.js";
import { isAsync, isGenerator, isStatic } from "../compiler/syntax.js";
import { Anchors } from "./anchors.js";
import type { FileContext } from "./context.js";
import { keyOf, wrapExpression } from "./naming.js";

/**
 * Gives a function that has lost its `async` or its `*` the prototype that it would have had. Libraries choose how to call a
 * function by its `constructor` or its tag.
 */
export function restoreKind(context: FileContext, node: ts.FunctionLikeDeclaration): void {
  const { reading, edits, values, rt } = context;
  const { ts: host, program } = reading.compiler;
  const { ES5, ES2015, ES2017, ES2018 } = host.ScriptTarget;
  const [kind, since] = !isAsync(host, node)
    ? ["generator", ES2015]
    : isGenerator(host, node)
      ? ["asyncGenerator", ES2018]
      : ["async", ES2017];
  // For an older target, the compiler would have made a plain function of it too.
  if ((program.getCompilerOptions().target ?? ES5) < since) return;
  const restore = (subject: string): string => `${rt()}.asKind(${subject}, "${kind}")`;
  if (host.isMethodDeclaration(node)) {
    // A decorator or a later spread may have put another function in its place.
    const { properties = [] } = node.parent as Partial<ts.ObjectLiteralExpression>;
    if (properties.some((each) => host.isSpreadAssignment(each) && each.pos > node.pos)) return;
    const key = host.isPrivateIdentifier(node.name) || host.getDecorators(node) ? undefined : keyOf(context, node.name);
    // Where decorators are lowered, a static block has no way to a class with no name.
    const isOutOfReach = host.isClassLike(node.parent) && !node.parent.name && host.getDecorators(node.parent);
    if (key === undefined || isOutOfReach) return;
    const restoreIn = (holder: string): string => `${rt()}.asMethodKind(${holder}, ${key}, "${kind}")`;
    if (host.isObjectLiteralExpression(node.parent)) edits.expressions.add(node.parent, Layer.Capture, restoreIn(SELF));
    else edits.classes.add(node.parent, Layer.Name, `${restoreIn(isStatic(host, node) ? "this" : "this.prototype")};`);
  } else if (values.isDirect(node)) {
    return;
  } else if (!host.isFunctionDeclaration(node)) {
    wrapExpression(context, node, Layer.Capture, restore(SELF));
  } else if (node.name) {
    new Anchors(host, edits).whereHoisted(node, `${restore(node.name.text)}; ${SELF};`, Layer.Capture);
  }
}
