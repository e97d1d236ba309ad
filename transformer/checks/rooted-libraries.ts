import type ts from "typescript";
import { Code } from "../compiler/diagnostics.js";
import { silencingReason } from "../compiler/silencing.js";
import { isInvocation, isPlainAssignment, unwrap } from "../compiler/syntax.js";
import { capturedReferenceOf } from "./captured-references.js";
import type { Checking } from "./messages.js";

/** A library with inserted roots stores closures as if each said what it captures. Only those built in that mode do. */
export function adviseOnRootedLibraries({ reading, report }: Checking, file: ts.SourceFile): void {
  const { compiler, manifests, index, parameters, kinds } = reading;
  const { ts: host } = compiler;
  if (!manifests.anyHasRoots(compiler.program)) return;
  const isRooted = (declaration: ts.Node | undefined): declaration is ts.Node =>
    declaration !== undefined && manifests.of(declaration.getSourceFile())?.roots === true;
  const storedBy = (node: ts.Node): readonly ts.Expression[] => {
    if (isPlainAssignment(host, node))
      return isRooted(index.symbolAt(unwrap(host, node.left))?.valueDeclaration) ? [node.right] : [];
    if (!isInvocation(host, node)) return [];
    const callee = parameters.calleeOf(node);
    return isRooted(callee) && manifests.entryFor("callsBack", callee) === "stored" ? (node.arguments ?? []) : [];
  };
  for (const value of index.landmarksIn(file).flatMap(storedBy)) {
    const captured = capturedReferenceOf(reading, kinds.typeOf(value), undefined);
    if (captured === undefined || silencingReason(value)) continue;
    report.advise(
      value,
      Code.LeavesSight,
      `The library stores this function, and cannot see that it captures '${captured}': only code built with "hazards": "root" says so.`,
      `Build this program in that mode too, or root '${captured}'.`,
    );
  }
}
