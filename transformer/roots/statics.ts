import { basename } from "node:path";
import type ts from "typescript";
import { quote } from "../code/code.js";
import { Layer, SELF } from "../code/edits.js";
import { walk } from "../compiler/compiler.js";
import { isAmbient, unwrap } from "../compiler/syntax.js";
import { checkRootable, property, readerOf, slotNameFor } from "./closures.js";
import type { FileContext } from "./context.js";
import { wrapExpression } from "./naming.js";
import { isClosure } from "./scopes.js";

/** Roots the variables of a module, or of a namespace in it, that its functions or other modules can read. */
export function rootStatics(context: FileContext, block: ts.SourceFile | ts.ModuleBlock): void {
  const { edits, values, reading, holders } = context;
  const { ts: host } = reading.compiler;
  const owner = property("$name", quote(host.isSourceFile(block) ? basename(block.fileName) : block.parent.name.text));
  const slots = new Map<string, string>();
  walk(host, block, (node) => {
    if (node === block) return true;
    if (host.isModuleBlock(node) && !isAmbient(host, node.parent)) rootStatics(context, node);
    const isDeclaration =
      host.isVariableDeclaration(node) ||
      host.isBindingElement(node) ||
      (host.isFunctionDeclaration(node) && node.body);
    const { name } = node as ts.NamedDeclaration;
    const variable =
      isDeclaration && name && host.isIdentifier(name) && !isAmbient(host, node) ? values.scopes.at(name) : undefined;
    if (variable?.isStatic && values.holds(variable)) {
      checkRootable(context, variable);
      slots.set(slotNameFor(variable.name, []), readerOf(context, edits.placeholderFor(name as ts.Identifier)));
    }
    const exported = host.isExportAssignment(node) ? unwrap(host, node.expression) : undefined;
    if (
      exported &&
      !host.isIdentifier(exported) &&
      !isClosure(host, exported) &&
      holders.holds(reading.kinds.typeOf(exported))
    )
      wrapExpression(
        context,
        exported,
        Layer.Statics,
        `${context.rt()}.statics({ ${owner}, default: ${SELF} }).default`,
      );
    return !host.isModuleBlock(node) && !isClosure(host, node) && !host.isExpression(node);
  });
  if (slots.size === 0) return;
  const properties = [owner, ...[...slots].map(([name, value]) => property(name, value))];
  edits.contents.add(block, Layer.Statics, `${context.rt()}.statics({ ${properties.join(", ")} }); ${SELF};`);
}
