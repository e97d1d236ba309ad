import type ts from "typescript";
import { CallGraph } from "../calls/call-graph.js";
import { callOf, isAssignedTo, isInside, unitOf } from "../compiler/syntax.js";
import type { Graphs } from "../flow/lower.js";
import { Hazards } from "../hazards/hazards.js";
import { type CallbackEntry, pathOf } from "../reading/manifest.js";
import { isCallable } from "../reading/properties.js";
import type { Reading } from "../reading/reading.js";

/** What a library's functions do with callbacks. It decides whether the library works with users of another mode. */
export function callbackEntries(
  reading: Reading,
  graphs: Graphs,
  files: readonly ts.SourceFile[],
): Map<ts.Node, CallbackEntry> {
  const { compiler, index, parameters } = reading;
  const { ts: host, checker } = compiler;
  const isCallback = (parameter: ts.ParameterDeclaration): boolean =>
    parameter.type !== undefined && isCallable(checker.getTypeFromTypeNode(parameter.type).getNonNullableType());
  const callbacks = files
    .flatMap((file) => index.functionsIn(file))
    .flatMap((each) => each.parameters.filter(isCallback))
    .filter(({ parent }) => pathOf(host, parent) !== undefined);
  if (callbacks.length === 0) return new Map();
  if (reading.insertsRoots)
    return new Map(
      callbacks
        .filter((each) => parameters.is(each, "stored") || !parameters.is(each, "called"))
        .map(({ parent }) => [parent, "stored"]),
    );

  // A user who inserts roots keeps the receiver and the arguments for the length of the call.
  const isKeptByUser = (use: ts.Node): boolean => {
    const declaration = host.isIdentifier(use) ? index.symbolAt(use)?.valueDeclaration : undefined;
    if (declaration === undefined || !host.isParameter(declaration)) return use.kind === host.SyntaxKind.ThisKeyword;
    return (
      callbacks.some(({ parent }) => parent === declaration.parent) &&
      !index.referencesTo(declaration).some((each) => isAssignedTo(host, each))
    );
  };
  const hazards = new Hazards(reading, graphs, new CallGraph(reading, callbacks).sites);
  const harmed = files
    .flatMap((file) => hazards.findingsIn(file))
    .map(({ use }) => use)
    .filter((use) => !isKeptByUser(use));
  const entries = new Map<ts.Node, CallbackEntry>(callbacks.map(({ parent }) => [parent, "safe"]));
  for (const callback of callbacks) {
    const { parent } = callback;
    const isPassedOn = index.referencesTo(callback).some((use) => !callOf(host, use) || unitOf(host, use) !== parent);
    if (harmed.some((use) => isPassedOn || isInside(use, parent))) entries.set(parent, "unrooted");
  }
  return entries;
}
