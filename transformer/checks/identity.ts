import type ts from "typescript";
import { armsOf, typeArgumentsOf, walk } from "../compiler/compiler.js";
import { Code } from "../compiler/diagnostics.js";
import { accessOf, calleeName, constantValueOf, excerpt, isEquality, unitOf, unwrap } from "../compiler/syntax.js";
import { inheritedBuiltinKindOf, isPlatformSymbol } from "../reading/builtins.js";
import type { Reading } from "../reading/reading.js";
import type { Checking } from "./messages.js";
import { compareWithSame } from "./quick-fixes.js";

const KEYED_COLLECTION = /^(Readonly|Weak)?(Map|Set)$/;
const KEYED_METHODS = ["get", "set", "has", "add", "delete"];
const SEARCHES = ["includes", "indexOf", "lastIndexOf"];
const WHY = "two references to one packed object need not be ===";

/** Each read of a packed field makes a new reference, and each `.value` a new view, so neither has an identity. */
export function checkIdentity(checking: Checking, node: ts.Node): void {
  const { ts: host } = checking.reading.compiler;
  if (host.isTypeReferenceNode(node) || host.isNewExpression(node)) {
    checkKeyType(checking, node);
  } else if (host.isCallExpression(node)) {
    checkLookup(checking, node);
  } else if (isEquality(host, node)) {
    checkComparison(checking, node, node.left, node.right);
  } else if (host.isCaseClause(node)) {
    checkComparison(checking, node.expression, node.parent.parent.expression, node.expression);
  }
}

function checkComparison(
  { reading, report }: Checking,
  location: ts.Node,
  left: ts.Expression,
  right: ts.Expression,
): void {
  const { compiler, kinds } = reading;
  const { ts: host, checker } = compiler;
  const sides = [left, right].map((side) => unwrap(host, side));
  if (
    sides.some(
      (side) =>
        host.isLiteralExpression(side) || host.isTypeOfExpression(side) || side.kind === host.SyntaxKind.NullKeyword,
    )
  )
    return;
  const kind = kinds.ofType(checker.getTypeAtLocation(left));
  if (kind === undefined || kind !== kinds.ofType(checker.getTypeAtLocation(right))) return;
  if (!sides.some((side) => lacksIdentity(reading, side)) || isPairedWithSame(reading, location, sides)) return;
  report.error(
    location,
    Code.PackedIdentity,
    `Cannot compare '${excerpt(left)}' and '${excerpt(right)}' by identity: ${WHY}.`,
    "Use Gc.same(a, b) on the references.",
  );
  report.offer(() => compareWithSame(reading, location));
}

/**
 * In `a instanceof Gc && b instanceof Gc ? Gc.same(a, b) : a === b` the comparison never sees two references, though
 * the checker cannot narrow either side alone.
 */
function isPairedWithSame(
  { compiler, api, parameters }: Reading,
  comparison: ts.Node,
  sides: readonly ts.Expression[],
): boolean {
  const { ts: host } = compiler;
  const textsOf = (nodes: readonly ts.Node[]): string =>
    nodes
      .map((node) => node.getText())
      .sort()
      .join();
  const unit = unitOf(host, comparison);
  let isPaired = false;
  walk(host, host.isSourceFile(unit) ? (host.findAncestor(comparison, host.isStatement) ?? unit) : unit, (node) => {
    if (!host.isCallExpression(node) || calleeName(host, node) !== "same" || textsOf(node.arguments) !== textsOf(sides))
      return;
    const callee = parameters.calleeOf(node);
    isPaired ||= callee !== undefined && api.declares(callee);
  });
  const mayBePrimitive = (side: ts.Expression): boolean =>
    armsOf(compiler.checker.getTypeAtLocation(side).getNonNullableType()).some(
      ({ flags }) => !(flags & host.TypeFlags.Object),
    );
  return isPaired && sides.some(mayBePrimitive);
}

function checkLookup(checking: Checking, call: ts.CallExpression): void {
  const { reading, report } = checking;
  const { compiler } = reading;
  const { ts: host, checker } = compiler;
  const { object, name = "" } = accessOf(host, unwrap(host, call.expression)) ?? {};
  const [key, other] = call.arguments;
  if (object === undefined || key === undefined) return;
  if (name === "is" && other && isPlatformSymbol(compiler, checker.getSymbolAtLocation(object)))
    return checkComparison(checking, call, key, other);
  const isSearch = SEARCHES.includes(name);
  if (!(isSearch || KEYED_METHODS.includes(name)) || !lacksIdentity(reading, unwrap(host, key))) return;
  const kind = inheritedBuiltinKindOf(compiler, checker.getTypeAtLocation(object).getNonNullableType());
  if (isSearch && kind === "array") {
    report.error(
      key,
      Code.PackedIdentity,
      `Cannot look for '${excerpt(key)}' with ${name}: ${WHY}.`,
      "Use some or findIndex with Gc.same.",
    );
  } else if (kind === "map" || kind === "set" || kind === "weak") {
    reportKey(checking, key);
  }
}

function checkKeyType(checking: Checking, node: ts.NewExpression | ts.TypeReferenceNode): void {
  const { compiler } = checking.reading;
  const { ts: host } = compiler;
  const name = host.isNewExpression(node) ? node.expression : node.typeName;
  if (!host.isIdentifier(name) || !KEYED_COLLECTION.test(name.text)) return;
  // An annotation on the same declaration is reported in its stead.
  if (host.isNewExpression(node) && (node.parent as Partial<ts.VariableDeclaration>).type) return;
  const type = checking.reading.kinds.typeOf(node);
  const [key] = isPlatformSymbol(compiler, type.getSymbol()) ? typeArgumentsOf(compiler, type) : [];
  if (key !== undefined && isPackedReference(checking.reading, key)) reportKey(checking, node);
}

function reportKey({ report }: Checking, node: ts.Node): void {
  report.error(
    node,
    Code.PackedIdentity,
    `A packed reference cannot be a key of a native Map or Set: ${WHY}.`,
    "Use heap.allocMap, which compares keys with Gc.same.",
  );
}

function lacksIdentity(reading: Reading, expression: ts.Expression): boolean {
  const { compiler, kinds } = reading;
  const { ts: host, checker } = compiler;
  const type = checker.getTypeAtLocation(expression);
  if (kinds.ofType(type) !== "view") return isPackedReference(reading, type);
  // An instance that has not been allocated is an object like any other.
  const origin =
    (host.isIdentifier(expression) && constantValueOf(host, checker.getSymbolAtLocation(expression))) || expression;
  const access = accessOf(host, origin);
  return (
    access?.name === "value" && (kinds.isRuntimeType(access.object, "Gc") || kinds.isRuntimeType(access.object, "Root"))
  );
}

/** A `Gc<string>` may be an ordinary box, so it counts only under the name that `allocString` gives it. */
function isPackedReference({ compiler, api, kinds }: Reading, type: ts.Type): boolean {
  return kinds.concreteParts(type).some((part) => {
    if (api.nameOf(part.getSymbol()) !== "Gc") return false;
    const targets = typeArgumentsOf(compiler, part).flatMap((target) => kinds.concreteParts(target));
    return api.nameOf(part.aliasSymbol) === "GcString" || targets.some((target) => kinds.isPacked(target));
  });
}
