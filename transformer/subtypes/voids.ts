import type ts from "typescript";
import { type TypeScript, walk } from "../compiler/compiler.js";
import { hasBody } from "../compiler/syntax.js";
import type { Reading } from "../reading/reading.js";
import type { Relation } from "./relation.js";
import { mayBeVoid } from "./type-tests.js";

/** Which of the functions that are typed as returning `void` may really return references. */
export class Voids {
  private readonly host: TypeScript;
  private readonly hiding = new Set<ts.Node | undefined>();

  constructor(reading: Reading, conversions: Relation["takenForVoid"], holds: (type: ts.Type) => boolean) {
    this.host = reading.compiler.ts;
    for (const [given, wanted] of conversions)
      if (!wanted.getReturnType().isUnion() && holds(given.getReturnType())) this.hiding.add(wanted.declaration);
    for (let before = 0; before < this.hiding.size;) {
      before = this.hiding.size;
      for (const [given, wanted] of conversions) if (this.mayHide(given)) this.hiding.add(wanted.declaration);
    }
  }

  get isAnyHiding(): boolean {
    return this.hiding.size > 0;
  }

  /** It does so itself, or may hand on the result of one that does. */
  mayHide(signature: ts.Signature): boolean {
    const { host } = this;
    const { declaration } = signature;
    const result = signature.getReturnType();
    if (declaration === undefined || !mayBeVoid(host, result)) return mayBeVoid(host, result.getNumberIndexType());
    if (this.hiding.has(declaration)) return true;
    if (!hasBody(host, declaration))
      return declaration.type !== undefined && host.isTypeReferenceNode(declaration.type);
    let hasResult = !host.isBlock(declaration.body);
    walk(host, declaration.body, (node) => {
      hasResult ||= host.isReturnStatement(node) && node.expression !== undefined;
      return !host.isFunctionLike(node);
    });
    return hasResult;
  }
}
