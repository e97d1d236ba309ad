import type ts from "typescript";
import { memo } from "../compiler/compiler.js";
import {
  argumentPlace,
  callOf,
  enclosing,
  expressionOfName,
  isArrayPattern,
  isAsync,
  isExported,
  isInside,
  unitOf,
  wrapped,
} from "../compiler/syntax.js";
import { isPlatformSymbol } from "../reading/builtins.js";
import type { Reading } from "../reading/reading.js";

/** The awaits and yields during which something can collect. `sites` are the calls that can. */
export function interruptedSuspensions(reading: Reading, sites: readonly ts.Node[]): ts.Node[] {
  const { compiler, index, isLibrary } = reading;
  const { ts: host } = compiler;
  if (sites.length === 0 && !isLibrary) return [];
  const answers = new Map<ts.Node, boolean>();
  let pauses: Set<ts.Node> | undefined;
  const canPauseIn = (node: ts.Node): boolean =>
    (pauses ??= enclosing(host, [...sites, ...index.suspensions])).has(node);
  return index.suspensions.filter((suspension) => {
    const unit = unitOf(host, suspension);
    return memo(answers, unit, () => isAsync(host, unit) || !isDrainedAtOnce(reading, unit, canPauseIn));
  });
}

/** Whether every use of a generator function runs it to its end, with nothing that can collect in between. */
function isDrainedAtOnce(reading: Reading, generator: ts.Node, canPauseIn: (node: ts.Node) => boolean): boolean {
  const { compiler, index, isLibrary } = reading;
  const { ts: host } = compiler;
  const isNamed = host.isFunctionDeclaration(generator) || host.isMethodDeclaration(generator);
  if (!isNamed || !generator.name || !host.isMemberName(generator.name)) return false;
  if (isLibrary && (host.isMethodDeclaration(generator) || isExported(host, generator))) return false;
  const uses = index.candidatesFor(generator);
  const isDrained = (use: ts.Node): boolean => {
    const call = callOf(host, expressionOfName(host, use));
    if (call === undefined) return false;
    const { parent } = wrapped(host, call);
    if (host.isForOfStatement(parent)) return !parent.awaitModifier && !canPauseIn(parent.statement);
    if (host.isYieldExpression(parent)) return parent.asteriskToken !== undefined && isInside(parent, generator);
    if (host.isVariableDeclaration(parent)) return isArrayPattern(host, parent.name) && !canPauseIn(parent.name);
    const taker = argumentPlace(host, call)?.call;
    const isGathered = taker?.arguments?.length === 1 && /^(Array\.from|Set|Map)$/.test(taker.expression.getText());
    return host.isSpreadElement(parent) || (isGathered && isPlatformSymbol(compiler, index.symbolAt(taker.expression)));
  };
  return uses.length > 0 && uses.every(isDrained);
}
