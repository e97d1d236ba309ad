import type ts from "typescript";
import { Layer, SELF } from "../code/edits.js";
import { hasBody, nameOfUnit } from "../compiler/syntax.js";
import type { Code } from "../flow/lower.js";
import { ownParameters } from "../reading/parameters.js";
import type { FileContext } from "./context.js";

/** `await` and `Promise.all` call a `then` of the program's own with the functions that settle a promise of theirs, out of sight. */
export function rootResolutions({ reading, holders, edits, rt }: FileContext, code: Code): void {
  const { ts: host } = reading.compiler;
  if (!hasBody(host, code) || nameOfUnit(host, code) !== "then") return;
  const isGivenReferences = (parameter: ts.ParameterDeclaration, index: number): boolean => {
    if (index > 0) return index === 1 && holders.throwsReferences;
    const type = reading.kinds.typeOf(parameter).getNonNullableType();
    return type.getCallSignatures().length === 0 ? holders.holds(type) : holders.takenBy(type).length > 0;
  };
  const stores = ownParameters(code)
    .filter(isGivenReferences)
    .flatMap(({ name, dotDotDotToken }) =>
      host.isIdentifier(name)
        ? `${name.text} = ${dotDotDotToken ? `${name.text}.map(${rt()}.resolving)` : `${rt()}.resolving(${name.text})`};`
        : [],
    );
  if (stores.length > 0) edits.contents.add(code.body, Layer.Entry, `${stores.join(" ")} ${SELF};`);
}
