import type ts from "typescript";
import { quote } from "../code/code.js";
import { Layer, SELF } from "../code/edits.js";
import { accessOf, nameOfUnit } from "../compiler/syntax.js";
import type { Code } from "../flow/lower.js";
import type { FileContext } from "./context.js";
import { framed, literalOf } from "./literals.js";
import { wrapExpression } from "./naming.js";

/**
 * A spread, a rest pattern and `Object.values` gather what an object's own getters give, out of sight. So each getter notes its
 * result, and one that can collect roots the notes of the others while it runs.
 */
export function rootEarlierReads(context: FileContext, code: Code, results: () => readonly ts.Node[]): void {
  const { reading, holders, collecting, edits, rt } = context;
  const { ts: host } = reading.compiler;
  if (!host.isGetAccessor(code) || !host.isObjectLiteralExpression(code.parent) || code.body === undefined) return;
  const others = code.parent.properties.filter((member) => host.isGetAccessor(member) && member !== code);
  const key = quote(code.name.getText());
  if (others.some((other) => collecting.whenRun(other)))
    for (const result of results())
      wrapExpression(context, result, Layer.Leaving, `${rt()}.noted(this, ${key}, ${SELF})`);
  const givesReferences = (getter: ts.Node): boolean => holders.holds(reading.kinds.typeOf(getter));
  if (collecting.whenRun(code) && others.some(givesReferences)) {
    const literal = literalOf(context, code, [`"the other getters' results": ${rt()}.notesOf(this, ${key})`]);
    edits.contents.add(code.body, Layer.Entry, framed(context, `${rt()}.enter(${literal})`, SELF));
  }
}

/** `JSON.stringify` goes through what a `toJSON` gives out of sight, and may run another on the way. So does Node's `inspect`. */
export function rootSerialized(context: FileContext, code: Code, results: () => readonly ts.Node[]): void {
  const { reading, collecting, rt } = context;
  const { ts: host } = reading.compiler;
  if (!host.isFunctionLike(code)) return;
  const key =
    code.name && host.isComputedPropertyName(code.name) ? accessOf(host, code.name.expression)?.name : undefined;
  if ((nameOfUnit(host, code) !== "toJSON" && key !== "custom") || !collecting.inConversions) return;
  for (const result of results()) wrapExpression(context, result, Layer.Leaving, `${rt()}.entrust(${SELF})`);
}
