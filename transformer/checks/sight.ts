import type ts from "typescript";
import { partsOf, typeArgumentsOf } from "../compiler/compiler.js";
import { Code } from "../compiler/diagnostics.js";
import { silencingReason } from "../compiler/silencing.js";
import { accessOf, argumentPlace, calleeName, isPlainAssignment, unwrap, wrapped } from "../compiler/syntax.js";
import { inheritedBuiltinKindOf, isPlatformSymbol } from "../reading/builtins.js";
import { isForeign } from "../reading/properties.js";
import type { Reading } from "../reading/reading.js";
import type { Loss } from "../subtypes/relation.js";
import { capturedReferenceOf } from "./captured-references.js";
import { isLibraryContainer, LIBRARY_CONTAINER_FIX } from "./closed-parts.js";
import type { Checking } from "./messages.js";
import { adviceOnMistake, checkVoidResults } from "./mistaken-types.js";

/** Advises wherever references leave the sight of every visitor, and no code that this build writes can bring them back. */
export function checkSight(checking: Checking, file: ts.SourceFile): void {
  const { subtypes, report } = checking;
  for (const [node, losses] of subtypes.lossesIn(file)) {
    const lines = firstAdviceOn(checking, node, losses);
    if (lines !== undefined && !silencingReason(node)) report.warn(node, Code.LeavesSight, ...lines);
  }
  checkVoidResults(checking, file);
}

function firstAdviceOn(checking: Checking, node: ts.Node, losses: readonly Loss[]): [string, string] | undefined {
  const { reading, subtypes, heapContents } = checking;
  const { compiler } = reading;
  const nameOf = (type: ts.Type): string => compiler.checker.typeToString(type);
  const isHeld = ({ target }: Loss): boolean => target !== undefined && heapContents.holds(target);
  for (const loss of losses) {
    const { source, target } = loss;
    const mistake = loss.mistaken && adviceOnMistake(checking, loss);
    if (mistake) return mistake;
    if (loss.mistaken) continue;
    const fix = howToKeep(checking, loss);
    if (fix !== undefined && (target ? isHeld(loss) : losses.some(isHeld) || isStoredInHeap(reading, node))) {
      const as = target ? `'${nameOf(target)}'` : "a type that is traced by run-time shape";
      return [`The references in this '${nameOf(source)}' are not traced once it is held as ${as}.`, fix];
    }
    if (target && (heapContents.isOfLibrary(target) || isGivenToLibrary(reading, node)) && subtypes.isMissed(loss)) {
      return [
        `A library's visitors were compiled for '${nameOf(target)}' alone, and miss what '${nameOf(source)}' adds to it.`,
        "Keep the object alive from a root or from a class of your own too, or have the library hold it as a type parameter.",
      ];
    }
  }
  return undefined;
}

/** Undefined if the object's references are traced all the same. */
function howToKeep(checking: Checking, { source, target }: Loss): string | undefined {
  const { reading } = checking;
  for (const part of partsOf(source)) {
    const captured = reading.insertsRoots ? undefined : capturedReferenceOf(reading, part, target);
    if (captured !== undefined)
      return `Only a closure holds '${captured}'. Store it in a property too, or use a class that derives Trace.`;
    const fix = isLibraryContainer(checking, part) ? LIBRARY_CONTAINER_FIX : howToSeeInside(reading, part);
    if (fix !== undefined) return fix;
  }
  const added = addedHolderOf(reading, source);
  const isByShape = added !== undefined && (target === undefined || reading.shapes.read(target).kind === "dynamic");
  return isByShape ? `Only a plain object's properties are found that way. Move '${added.name}' to one.` : undefined;
}

/** A member with references that has been added to a collection or some other built-in. */
function addedHolderOf({ compiler, classes, shapes, facts }: Reading, type: ts.Type): ts.Symbol | undefined {
  const isBuiltIn = (part: ts.Type): boolean => inheritedBuiltinKindOf(compiler, part) !== undefined;
  if (!partsOf(type).some(isBuiltIn) || partsOf(type).some((part) => classes.ofType(part))) return undefined;
  return type
    .getProperties()
    .find(
      (member) =>
        member.valueDeclaration !== undefined &&
        !isForeign(member) &&
        facts.visiblyHoldsGc(shapes.readField(member).shape),
    );
}

/** For an object that holds references and can get no visitor from this build. */
function howToSeeInside(
  { compiler, classes, shapes, facts, api, manifests, insertsRoots }: Reading,
  type: ts.Type,
): string | undefined {
  const info = classes.ofType(type);
  const holdsGc = (part: ts.Type): boolean => facts.visiblyHoldsGc(shapes.read(part));
  const args = typeArgumentsOf(compiler, type);
  if (info === undefined) {
    const kind = args.length > 0 ? inheritedBuiltinKindOf(compiler, type) : undefined;
    const isClosed = kind === "weak" || (!insertsRoots && (kind === "promise" || kind === "iterator"));
    return isClosed && args.some(holdsGc) ? "Store the references themselves, in an array or a field." : undefined;
  }
  const file = info.node.getSourceFile();
  const canGetVisitor = file.isDeclarationFile ? manifests.of(file)?.roots : compiler.ts.isExternalModule(file);
  if (info.tracing !== "plain" || canGetVisitor || api.declares(file) || isPlatformSymbol(compiler, type.symbol))
    return undefined;
  const fields = !file.isDeclarationFile || api.isKnownTo(file) ? classes.fieldsOf(type) : [];
  if (![...args, ...fields.map((field) => compiler.checker.getTypeOfSymbol(field))].some(holdsGc)) return undefined;
  return isForeign(type.symbol)
    ? `Give ${info.name} a visitor, with implementTrace.`
    : `Write a [trace] method for ${info.name}.`;
}

/** The expression that a value is stored into, or whose method or constructor it is given to. */
function destinationOf({ compiler: { ts: host } }: Reading, value: ts.Node): ts.Node | undefined {
  const { parent } = wrapped(host, value);
  if (isPlainAssignment(host, parent)) return parent.left;
  return host.isPropertyDeclaration(parent) ? parent : argumentPlace(host, value)?.call;
}

/** `a.b.c` gives `a.b` and `a`; and so does the call `a.b.c()`. */
function ownersOf({ compiler: { ts: host } }: Reading, destination: ts.Node): ts.Expression[] {
  const owners: ts.Expression[] = [];
  let access = accessOf(host, host.isCallExpression(destination) ? unwrap(host, destination.expression) : destination);
  for (; access !== undefined; access = accessOf(host, access.object)) owners.push(access.object);
  return owners;
}

function isStoredInHeap(reading: Reading, value: ts.Node): boolean {
  const { compiler, classes, kinds } = reading;
  const { ts: host, checker } = compiler;
  const destination = destinationOf(reading, value);
  if (destination === undefined) return false;
  const isTraced = (node: ts.Node): boolean =>
    kinds.isRuntimeType(node, "Gc") ||
    kinds.isRuntimeType(node, "Root") ||
    kinds.concreteParts(checker.getTypeAtLocation(node)).some((part) => classes.ofType(part)?.tracing === "traced");
  if (host.isPropertyDeclaration(destination)) return isTraced(destination.parent);
  const isCall = host.isNewExpression(destination) || host.isCallExpression(destination);
  const makesTraced = isCall && calleeName(host, destination) !== "allocArray" && isTraced(destination);
  return makesTraced || ownersOf(reading, destination).some(isTraced);
}

function isGivenToLibrary(reading: Reading, value: ts.Node): boolean {
  const { compiler, classes, kinds } = reading;
  const destination = destinationOf(reading, value);
  if (destination === undefined) return false;
  const receivers = compiler.ts.isNewExpression(destination)
    ? [destination]
    : ownersOf(reading, destination).slice(0, 2);
  return receivers
    .flatMap((receiver) => kinds.concreteParts(compiler.checker.getTypeAtLocation(receiver)))
    .some((type) => classes.ofType(type)?.entry !== undefined);
}
