import type ts from "typescript";
import { type Edits, Layer, SELF } from "../code/edits.js";
import { armsOf, type TypeScript, walk } from "../compiler/compiler.js";
import {
  accessOf,
  argumentPlace,
  calleeName,
  type Invocation,
  isInvocation,
  isWritten,
  unwrap,
  wrapped,
} from "../compiler/syntax.js";
import { builtinKindOf, isPlatformFile } from "../reading/builtins.js";
import type { Reading } from "../reading/reading.js";

/** The runtime's functions that take note of a value's size, and return the value. */
type Report = `joined${"Array" | "BigInt" | "Bytes" | "Length" | "String" | "Table" | "Value"}`;

const ADDING = /^(push|unshift|set|add)$/;
/** Their results can be many times as long as what they are given. Where there are no types to go by, the name decides. */
const JOINING =
  /^(concat|repeat|padStart|padEnd|join|split|replace|replaceAll|stringify|flat|flatMap|from|fill|toSpliced|union)$/;
const NOT_GROWING =
  /^(slice|substr(ing)?|subarray|charAt|at|trim\w*|filter|map|splice|reverse|sort|toFixed|asU?[iI]ntN)$/;
const MULTIPLYING = /^(\*\*?|<<)=?$/;

/** Without inserted roots, a file that does not name the package is always emitted as it is written. */
export function mayOutgrowLimit({ index, insertsRoots }: Reading, file: ts.SourceFile): boolean {
  return index.named("maxBytes").length > 0 && (insertsRoots || file.text.includes("derive-trace"));
}

/** Shows the runtime each string, collection, buffer or bigint that may have doubled, so that a heap's limit can stop it in time. */
export function reportJoins(reading: Reading, file: ts.SourceFile, edits: Edits, rt: () => string): void {
  const { ts: host } = reading.compiler;
  if (!host.isExternalModule(file)) return;
  const isRepeatable = (node: ts.Node): boolean => host.isFunctionLike(node) || host.isIterationStatement(node, false);
  walk(host, file, (node) => {
    if (
      host.isTypeNode(node) ||
      host.isEnumDeclaration(node) ||
      host.isThrowStatement(node) ||
      isPathForBundler(host, node)
    )
      return false;
    const report = host.isExpression(node) && !host.isOptionalChain(node) ? reportOf(reading, node) : undefined;
    if (report && host.findAncestor(node, isRepeatable))
      edits.expressions.add(node, Layer.Box, `${rt()}.${report}(${SELF})`);
    return true;
  });
}

/** A bundler works out from its text which files it can name. */
function isPathForBundler(host: TypeScript, node: ts.Node): boolean {
  const { parent } = node;
  if (!parent || !isInvocation(host, parent) || parent.arguments?.[0] !== node) return false;
  const callee = parent.expression.getText();
  return callee === "import" || callee === "require" || parent.arguments[1]?.getText() === "import.meta.url";
}

function reportOf(reading: Reading, node: ts.Expression): Report | undefined {
  const { ts: host } = reading.compiler;
  if (isStringJoin(reading, node)) return "joinedString";
  if (isArrayJoin(reading, node)) return "joinedArray";
  if (isBigIntJoin(reading, node)) return "joinedBigInt";
  return isInvocation(host, node) ? reportOfCall(reading, node) : undefined;
}

/** Code that the plugin compiles reports for itself. */
function reportOfCall(reading: Reading, call: Invocation): Report | undefined {
  const { compiler, api, kinds, parameters } = reading;
  const { ts: host, checker } = compiler;
  if (call.expression.kind === host.SyntaxKind.SuperKeyword) return undefined;
  const name = calleeName(host, call) ?? "";
  const callee = parameters.calleeOf(call);
  const isAdding = ADDING.test(name) && host.isCallExpression(call);
  if (isAdding && !call.arguments.some(host.isSpreadElement) && !isInLoop(host, call)) return undefined;
  const type = kinds.typeOf(call);
  if (callee === undefined)
    return type.flags & host.TypeFlags.Any && (isAdding || JOINING.test(name)) ? untypedReportOf(name) : undefined;
  const file = callee.getSourceFile();
  if (!file.isDeclarationFile || api.declares(file) || NOT_GROWING.test(name)) return undefined;
  if (host.isNewExpression(call) && !call.arguments?.length) return undefined;
  if (isAdding && type.flags & host.TypeFlags.Number)
    return isPlatformFile(compiler, file) ? "joinedLength" : undefined;
  // What is declared to give a `T` gives one that it was given, as `pop` does.
  const declared = checker.getSignatureFromDeclaration(callee)?.getReturnType();
  const isHandedBack = declared && armsOf(declared).some((arm) => arm.flags & host.TypeFlags.Instantiable);
  return isHandedBack && !isAdding && !JOINING.test(name) ? undefined : reportOfType(reading, type, name);
}

function untypedReportOf(name: string): Report {
  return name === "push" || name === "unshift" ? "joinedLength" : "joinedValue";
}

function reportOfType({ compiler }: Reading, type: ts.Type, name: string): Report | undefined {
  const { TypeFlags } = compiler.ts;
  const present = type.getNonNullableType();
  if (present.flags & TypeFlags.String) return "joinedString";
  if (present.flags & TypeFlags.BigInt) return "joinedBigInt";
  if (present.flags & TypeFlags.Any || present.isUnion()) return JOINING.test(name) ? "joinedValue" : undefined;
  const kind = builtinKindOf(compiler, present);
  if (kind === "array") return "joinedArray";
  if (kind === "map" || kind === "set") return "joinedTable";
  return kind === "empty" && present.getProperty("byteLength") ? "joinedBytes" : undefined;
}

/** `*`, `**` or `<<`, on what may be bigints. */
function isBigIntJoin({ compiler, kinds }: Reading, node: ts.Expression): boolean {
  const { ts: host } = compiler;
  if (!host.isBinaryExpression(node) || !MULTIPLYING.test(host.tokenToString(node.operatorToken.kind) ?? ""))
    return false;
  return [node.left, node.right].every((operand) =>
    armsOf(kinds.typeOf(operand)).some(({ flags }) => flags & (host.TypeFlags.BigIntLike | host.TypeFlags.Any)),
  );
}

/** Two spreads, or an array that is about to be stored into by index in a loop, or spliced. */
function isArrayJoin({ compiler, kinds }: Reading, node: ts.Expression): boolean {
  const { ts: host, checker } = compiler;
  if (host.isArrayLiteralExpression(node)) return node.elements.filter(host.isSpreadElement).length > 1;
  const { parent } = node;
  const access = accessOf(host, parent);
  if (access?.object !== node || host.isOptionalChain(parent) || node.kind === host.SyntaxKind.SuperKeyword)
    return false;
  const isStore = host.isElementAccessExpression(parent) && isWritten(host, parent) && isInLoop(host, node);
  return (isStore || access.name === "splice") && checker.isArrayType(kinds.typeOf(node));
}

function isStringJoin({ compiler, kinds }: Reading, node: ts.Expression): boolean {
  const { ts: host } = compiler;
  const { PlusToken, PlusEqualsToken } = host.SyntaxKind;
  const isSum = (each: ts.Node): each is ts.BinaryExpression =>
    host.isBinaryExpression(each) && each.operatorToken.kind === PlusToken;
  const mayBeLong = (operand: ts.Expression): boolean =>
    !host.isLiteralExpression(operand) &&
    armsOf(kinds.typeOf(operand)).some(({ flags }) => flags & (host.TypeFlags.String | host.TypeFlags.Any));
  const mayDouble = (operands: readonly ts.Expression[]): boolean => operands.filter(mayBeLong).length > 1;
  const termsOf = (sum: ts.Expression): ts.Expression[] => {
    const terms: ts.Expression[] = [];
    const pending = [sum];
    for (const each of pending) {
      const term = unwrap(host, each);
      if (isSum(term)) pending.push(term.left, term.right);
      else terms.push(term);
    }
    return terms;
  };

  if (isSum(node)) return !isSum(wrapped(host, node).parent) && mayDouble(termsOf(node));
  if (host.isBinaryExpression(node) && node.operatorToken.kind === PlusEqualsToken)
    return isInLoop(host, node) ? mayBeLong(node.left) : mayDouble([node.left, ...termsOf(node.right)]);
  return (
    host.isTemplateExpression(node) &&
    !host.isTaggedTemplateExpression(node.parent) &&
    mayDouble(node.templateSpans.map((span) => span.expression))
  );
}

/** In a loop of its own function, or in a callback, which `forEach` and its like call in theirs. */
function isInLoop(host: TypeScript, node: ts.Node): boolean {
  const outer = host.findAncestor(node, (each) => host.isFunctionLike(each) || host.isIterationStatement(each, false));
  return outer !== undefined && (!host.isFunctionLike(outer) || argumentPlace(host, outer) !== undefined);
}
