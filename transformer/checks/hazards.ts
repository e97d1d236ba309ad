import type ts from "typescript";
import { abridged, chainTexts } from "../calls/effect.js";
import type { TypeScript } from "../compiler/compiler.js";
import { Code } from "../compiler/diagnostics.js";
import { silencingReason } from "../compiler/silencing.js";
import { excerpt, isAssignedTo, isPattern, isPlainAssignment, isStatic, lineOf } from "../compiler/syntax.js";
import type { Hazards } from "../hazards/hazards.js";
import { isPlainRead } from "../hazards/operands.js";
import type { Finding } from "../hazards/tracker.js";
import type { Reading } from "../reading/reading.js";
import type { Checking } from "./messages.js";

export function checkHazards(checking: Checking, hazards: Hazards, file: ts.SourceFile): void {
  const { reading, report } = checking;
  const reported = new Set<string>();
  for (const finding of hazards.findingsIn(file).toSorted((a, b) => a.use.pos - b.use.pos)) {
    const { use, fact } = finding;
    const name = excerpt(use);
    const key = `${lineOf(use)} ${name}`;
    if (reported.has(key)) continue;
    reported.add(key);
    if (fact.copiedAt !== undefined) {
      report[isAdvisory(reading, use, fact.copiedAt) ? "warn" : "error"](
        use,
        Code.UsedAfterCopy,
        `'${name}' is used after alloc copied it into the heap on line ${lineOf(fact.copiedAt)}: it is not the object that the Gc refers to.`,
        "Use the .value of the Gc that alloc returned.",
      );
    } else if (fact.staleAt !== undefined) {
      const reason = silencingReason(use);
      if (reason === undefined || reason === "") reportHazard(checking, hazards, finding, fact.staleAt, reason === "");
    }
  }
}

function reportHazard(
  { reading, report }: Checking,
  hazards: Hazards,
  { use, fact, isTemporary }: Finding,
  site: ts.Node,
  lacksReason: boolean,
): void {
  const { ts: host } = reading.compiler;
  const name = excerpt(use);
  const chain = chainTexts(host, hazards.sites.get(site)?.[0]?.chain);
  const suspension = host.isYieldExpression(site) ? "yield" : "await";
  const cause =
    chain.length > 0
      ? `a collection on line ${lineOf(site)}`
      : `the ${suspension} on line ${lineOf(site)}, during which other code can collect`;
  const subject = { reference: "", view: "the packed view ", holder: "the references in " }[fact.kind];
  const state = isTemporary ? "waiting, unrooted, across" : "not rooted across";
  // Whether anything collects during a library's await is up to its users.
  const isAdvice = hazards.sites.size === 0 || isAdvisory(reading, use, site);
  report[isAdvice ? "advise" : "error"](
    use,
    Code.Hazard,
    capitalised(
      `${subject}'${name}' may be stale: ${fact.kind === "holder" ? "they are" : "it is"} ${state} ${cause}.`,
    ),
    ...(chain.length > 0 ? [`The collection: ${abridged(chain).join(" -> ")}.`] : []),
    fixFor({ use, fact, isTemporary }, chain.length > 0),
    ...(lacksReason ? ["A derive-trace-ignore comment counts only with a reason after it."] : []),
  );
}

/** Programs with a hazard in one of these places have been released as building, so there it cannot be an error. */
function isAdvisory({ compiler: { ts: host } }: Reading, ...nodes: ts.Node[]): boolean {
  const isSuchPlace = (node: ts.Node): boolean | "quit" => {
    const { parent } = node;
    if (parent === undefined || host.isFunctionLike(node)) return "quit";
    if (host.isElementAccessExpression(parent) && parent.argumentExpression === node) return !isPlainRead(host, parent);
    const isDefault = isPlainAssignment(host, parent) && parent.right === node && isInAssignedPattern(host, parent);
    const isOfClassExpression = host.isClassElement(node) && host.isClassExpression(parent) && isStatic(host, node);
    return (
      isDefault ||
      isOfClassExpression ||
      (host.isShorthandPropertyAssignment(parent) && parent.objectAssignmentInitializer === node) ||
      host.isComputedPropertyName(node) ||
      host.isDecorator(node) ||
      host.isExpressionWithTypeArguments(node)
    );
  };
  return nodes.some((node) => host.findAncestor(node, isSuchPlace) !== undefined);
}

function isInAssignedPattern(host: TypeScript, element: ts.Node): boolean {
  let outer = element;
  while (isPattern(host, outer.parent) || host.isPropertyAssignment(outer.parent)) outer = outer.parent;
  return (
    outer !== element &&
    (isAssignedTo(host, outer) || (host.isForOfStatement(outer.parent) && outer.parent.initializer === outer))
  );
}

function fixFor({ use, fact, isTemporary }: Finding, canKeep: boolean): string {
  const name = excerpt(use);
  const orKeep = canKeep ? ", or pass it to the collector as a keep argument" : "";
  if (fact.kind === "view") return `Root its Gc, and read .value again after the collection${orKeep}.`;
  if (isTemporary) return "Run what can collect first, into a variable, or root this value before it.";
  if (fact.kind === "holder") return `Root it with 'using root = heap.root(heap.alloc(${name}))'${orKeep}.`;
  return `Root it with 'using root = heap.root(${name})'${orKeep}.`;
}

function capitalised(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}
