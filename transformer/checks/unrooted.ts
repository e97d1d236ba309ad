import type ts from "typescript";
import { typeArgumentsOf, walk } from "../compiler/compiler.js";
import { Code } from "../compiler/diagnostics.js";
import { silencingReason } from "../compiler/silencing.js";
import {
  accessOf,
  argumentPlace,
  calleeName,
  excerpt,
  expressionOfName,
  isAssignedTo,
  isInvocation,
  isOnlyTested,
  isPlainAssignment,
  isStatic,
  lineOf,
  unitOf,
  wrapped,
} from "../compiler/syntax.js";
import { type FlowGraph, stepsOf } from "../flow/graph.js";
import { Numbering, solveBackward } from "../flow/liveness.js";
import type { Graphs } from "../flow/lower.js";
import type { Hazards } from "../hazards/hazards.js";
import { inheritedBuiltinKindOf } from "../reading/builtins.js";
import { GATHERING } from "../reading/parameters.js";
import { isCallable } from "../reading/properties.js";
import type { Reading } from "../reading/reading.js";
import { holdsLooseMortal } from "./held-mortals.js";
import type { Checking } from "./messages.js";

const ROOT_MODE = 'Or set the plugin option "hazards" to "root", which roots it for you.';

type Advise = (node: ts.Node, message: string, fix: string) => void;

/** Advises on references that wait where the check for hazards does not follow them: in promises, statics and unseen code. */
export function adviseOnUnrooted(
  { reading, report }: Checking,
  graphs: Graphs,
  hazards: Hazards,
  file: ts.SourceFile,
): void {
  const { ts: host } = reading.compiler;
  if (hazards.sites.size === 0) return;
  const advise: Advise = (node, message, fix) => {
    if (!silencingReason(node)) report.advise(node, Code.Hazard, message, `${fix} ${ROOT_MODE}`);
  };
  const isReported = (variable: ts.Declaration): boolean =>
    hazards.findingsIn(file).some(({ use }) => reading.index.referencesTo(variable).includes(use));
  for (const node of reading.index.landmarksIn(file)) {
    if (host.isClassLike(node)) {
      for (const member of node.members)
        if (host.isPropertyDeclaration(member) && isStatic(host, member)) adviseOnLasting(reading, member, advise);
    } else if (host.isCallExpression(node) && /^all(Settled)?$/.test(calleeName(host, node) ?? "")) {
      adviseOnCombined(reading, node, advise);
    }
  }
  for (const { declarationList } of file.statements.filter(host.isVariableStatement))
    for (const variable of declarationList.declarations)
      if (!isReported(variable)) adviseOnLasting(reading, variable, advise);
  const pauses = hazards.pausesIn(file);
  for (const site of pauses) adviseOnGathered(reading, hazards, site, advise);
  for (const unit of new Set([...pauses].map((site) => unitOf(host, site))))
    adviseOnOpaque(reading, graphs.of(unit).blocks, pauses, advise);
}

/** A static field, or a module's variable that functions read. Nothing traces either. */
function adviseOnLasting(
  reading: Reading,
  node: ts.PropertyDeclaration | ts.VariableDeclaration,
  advise: Advise,
): void {
  const { compiler, index, kinds, annotations, parameters } = reading;
  const { ts: host, checker } = compiler;
  const symbol = host.isMemberName(node.name) ? checker.getSymbolAtLocation(node.name) : undefined;
  const type = symbol && checker.getTypeOfSymbol(symbol);
  if (!type || !kinds.holdsReferences(type) || annotations.has(node, "ignore")) return;
  // What is read from somewhere else, or made by a function, may well be rooted there.
  const { initializer } = node;
  if (initializer && !kinds.isBuilt(initializer) && kinds.ofType(type) === undefined) return;
  if (initializer && accessOf(host, initializer)) return;
  const uses = index.referencesTo(node).map((name) => expressionOfName(host, name));
  const isLookedAfter = (use: ts.Node): boolean => {
    const place = argumentPlace(host, isAssignedTo(host, use) ? wrapped(host, use).parent : use);
    const name = (place && calleeName(host, place.call)) ?? "";
    return /^(root|alloc|safepoint|collect|collectYoung)$/.test(name);
  };
  const isReadLater = (use: ts.Node): boolean => !host.isSourceFile(unitOf(host, use)) && !isAssignedTo(host, use);
  if (!uses.some(isReadLater) || uses.some(isLookedAfter) || parameters.is(node, "rooted")) return;
  advise(
    node.name,
    `The references in '${node.name.getText()}' go stale at a collection: nothing traces a ${host.isPropertyDeclaration(node) ? "static field" : "module's variable"}.`,
    "Keep them in an object that a Root holds.",
  );
}

/** The first results of `Promise.all` wait in their promises, while the code that gives the last can collect. */
function adviseOnCombined(reading: Reading, call: ts.CallExpression, advise: Advise): void {
  const { compiler, index, kinds } = reading;
  const { ts: host } = compiler;
  if (accessOf(host, call.expression)?.object.getText() !== "Promise" || !isOpaqueHolder(reading, call)) return;
  const awaited = wrapped(host, call).parent;
  const { parent } = wrapped(host, awaited);
  const uses: ts.Node[] = [];
  if (host.isAwaitExpression(awaited) && host.isVariableDeclaration(parent))
    walk(host, parent, (node) => {
      if (host.isVariableDeclaration(node) || host.isBindingElement(node)) uses.push(...index.referencesTo(node));
      return node !== parent.initializer;
    });
  const harmed = uses.filter((use) => !isOnlyTested(host, use) && kinds.holdsReferences(kinds.typeOf(use)));
  const [first = call] = harmed.toSorted((a, b) => a.pos - b.pos);
  advise(
    first,
    `'${excerpt(first)}' may be stale: the results of ${excerpt(call.expression)} on line ${lineOf(call)} wait for each other, unrooted, while other code can collect.`,
    "Have each promise give a Root.",
  );
}

/** What `map` or a spread gathers. In a variable or a `return` it is an error already. */
function adviseOnGathered({ compiler, kinds }: Reading, hazards: Hazards, site: ts.Node, advise: Advise): void {
  const { ts: host } = compiler;
  const { parent } = wrapped(host, site);
  if (!hazards.sites.get(site)?.some(({ isDirect }) => !isDirect)) return;
  const isMapped = host.isCallExpression(site) && GATHERING.test(calleeName(host, site) ?? "");
  const isFollowed =
    host.isVariableDeclaration(parent) ||
    host.isReturnStatement(parent) ||
    host.isExpressionStatement(parent) ||
    (isPlainAssignment(host, parent) && host.isIdentifier(parent.left));
  const gathered = isMapped && !isFollowed ? site : !isMapped && host.isSpreadElement(parent) ? parent : undefined;
  if (gathered === undefined || !kinds.holdsReferences(kinds.typeOf(gathered))) return;
  advise(
    gathered,
    `The references in '${excerpt(gathered)}' may be stale: the first are not rooted while the next are made, which can collect.`,
    "Fill a rooted array in a loop.",
  );
}

/** Variables whose promise, or whatever else nothing can look into, or whose object with hooks, is used after a collection. */
function adviseOnOpaque(reading: Reading, graph: FlowGraph, pauses: ReadonlySet<ts.Node>, advise: Advise): void {
  const { compiler, index } = reading;
  const { ts: host } = compiler;
  const steps = stepsOf(graph);
  const variables = new Numbering<ts.Identifier>();
  const [given, read] = [new Map<ts.Node, bigint>(), new Map<ts.Node, bigint>()];
  const mortal = new Set<ts.Node>();
  for (const { op, node } of steps) {
    const { parent } = node;
    if (op !== "store" || !host.isVariableDeclaration(parent) || !host.isIdentifier(node)) continue;
    if (holdsLooseMortal(reading, parent)) mortal.add(node);
    else if (!parent.initializer || !isOpaqueHolder(reading, parent.initializer)) continue;
    given.set(node, variables.bitOf(node));
    for (const use of index.referencesTo(parent)) read.set(use, variables.bitOf(node));
  }
  if (given.size === 0) return;
  const after = solveBackward(graph, ({ node }, live) => (live & ~(given.get(node) ?? 0n)) | (read.get(node) ?? 0n));
  const reported = new Set<ts.Node>();
  for (const step of steps.filter(({ node }) => pauses.has(node))) {
    for (const name of variables.valuesIn(after.get(step) ?? 0n).filter((each) => !reported.has(each))) {
      reported.add(name);
      if (mortal.has(name)) {
        const message = `'${name.text}' may be disposed while it is in use: nothing roots it, and line ${lineOf(step.node)} can collect.`;
        advise(name, message, "Root its Gc, or pass it to the collector as a keep argument.");
        continue;
      }
      advise(
        name,
        `The references in '${name.text}' may be stale: nothing can root them there, and line ${lineOf(step.node)} can collect.`,
        "Use it up before that line, or have it give a Root in place of a Gc.",
      );
    }
  }
}

/** A promise of references, or a function or an iterator from a library that counts on inserted roots to keep it. */
function isOpaqueHolder({ compiler, kinds, manifests, parameters }: Reading, value: ts.Expression): boolean {
  if (!isInvocation(compiler.ts, value)) return false;
  const type = kinds.typeOf(value);
  const kind = inheritedBuiltinKindOf(compiler, type);
  if (kind === "promise") return typeArgumentsOf(compiler, type).some((result) => kinds.holdsReferences(result));
  const file = kind === "iterator" || isCallable(type) ? parameters.calleeOf(value)?.getSourceFile() : undefined;
  return file !== undefined && manifests.of(file)?.roots === true;
}
