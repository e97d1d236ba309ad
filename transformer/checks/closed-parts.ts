import type ts from "typescript";
import { typeArgumentsOf } from "../compiler/compiler.js";
import { Code } from "../compiler/diagnostics.js";
import { silencingReason } from "../compiler/silencing.js";
import { isPlatformSymbol } from "../reading/builtins.js";
import { isForeign } from "../reading/properties.js";
import type { Shape } from "../shapes/shape.js";
import type { Checking, Subject } from "./messages.js";

export const LIBRARY_CONTAINER_FIX =
  "Store its contents in an array or a Map, or give the class behind it a visitor, with implementTrace.";

/** Advises on the parts of a traceable type that can hold references where no visitor can look. */
export function adviseOnClosedParts(checking: Checking, { path, location }: Subject, shape: Shape): void {
  const { reading, report } = checking;
  const { facts, shapes } = reading;
  for (const { shape: part, path: steps } of facts.closedParts(shape)) {
    const type = shapes.typeOf(part);
    const isReported = part.kind === "dynamic" ? type !== undefined && isLibraryContainer(checking, type) : true;
    if (!isReported || silencingReason(location)) continue;
    const [why, fix] =
      part.kind === "dynamic"
        ? ["a library's object is looked into only if its class has a visitor", LIBRARY_CONTAINER_FIX]
        : [
            "it may be given a subtype that has references, and nothing can look inside it",
            "Keep those references in a field as well.",
          ];
    return report.warn(location, Code.LeavesSight, `The references in '${path}${steps}' are not traced: ${why}.`, fix);
  }
}

/** A library's interface for something that holds the program's references, and whose class its types do not show. */
export function isLibraryContainer({ reading, heapContents }: Checking, type: ts.Type): boolean {
  const { compiler, api, classes, facts, shapes } = reading;
  const symbol = type.getSymbol();
  if (!isForeign(symbol) || isPlatformSymbol(compiler, symbol) || api.nameOf(symbol) !== undefined) return false;
  const hasVisitor = type.getProperties().some((member) => classes.isKeyedBy(member, "trace"));
  if (hasVisitor || classes.ofType(type) !== undefined || heapContents.isOfLibrary(type)) return false;
  const shape = shapes.read(type);
  const holdsGc = (argument: ts.Type): boolean => facts.visiblyHoldsGc(shapes.read(argument));
  return shape.kind === "dynamic" && typeArgumentsOf(compiler, type).some(holdsGc);
}
