import type ts from "typescript";
import { armsOf, typeArgumentsOf } from "../compiler/compiler.js";
import { Code } from "../compiler/diagnostics.js";
import { silencingReason } from "../compiler/silencing.js";
import { accessOf, isPlainAssignment } from "../compiler/syntax.js";
import { inheritedBuiltinKindOf } from "../reading/builtins.js";
import { isDeclaredOnly } from "../reading/mortals.js";
import { isBehaviour } from "../reading/properties.js";
import type { Reading } from "../reading/reading.js";
import type { Checking } from "./messages.js";

/** Refuses a `new` or an assignment that puts a managed object into a library's object, where no visitor would find it. */
export function checkKeeper({ reading, report }: Checking, node: ts.Node): void {
  if (!reading.mortals.managesAny) return;
  const { ts: host, checker } = reading.compiler;
  const access = isPlainAssignment(host, node) ? accessOf(host, node.left) : undefined;
  const given = host.isNewExpression(node)
    ? (node.arguments ?? [])
    : access
      ? [(node as ts.BinaryExpression).right]
      : [];
  if (!given.some((value) => namesManaged(reading, reading.kinds.typeOf(value), 2))) return;
  for (const keeper of armsOf(reading.kinds.typeOf(access?.object ?? node))) {
    if (!isUnvisited(reading, keeper)) continue;
    const field = keeper
      .getProperties()
      .filter((member) => !isBehaviour(reading.compiler, member) && (!access || access.name === member.name))
      .find((member) => namesManaged(reading, checker.getTypeOfSymbol(member), 1));
    if (field === undefined || silencingReason(node)) continue;
    const { name } = keeper.symbol;
    report.error(
      node,
      Code.CannotManage,
      `${name} has no visitor, so the managed object in its '${field.name}' would be disposed while it is in use.`,
      `Say what it holds: implementTrace(${name}, (value, visitor) => visitor.visit(value.${field.name})).`,
    );
  }
}

function isUnvisited({ compiler, mortals, promises, api, classes }: Reading, type: ts.Type): boolean {
  const symbol = type.getSymbol();
  if (!symbol || !(symbol.flags & compiler.ts.SymbolFlags.Class) || !isDeclaredOnly(symbol)) return false;
  if (api.nameOf(symbol) || (classes.ofType(type)?.tracing ?? "plain") !== "plain") return false;
  return !mortals.lineageOf(type).some((each) => promises.isImplemented(each));
}

/** Whether the type is a managed class, or has one within `depth` arrays or object literals. */
function namesManaged(reading: Reading, type: ts.Type, depth: number): boolean {
  const { compiler, mortals } = reading;
  return armsOf(type).some((arm) => {
    if (mortals.lineageOf(arm).some((symbol) => mortals.isManaged(symbol))) return true;
    if (depth === 0) return false;
    const isLiteral = ((arm.getSymbol()?.flags ?? 0) & compiler.ts.SymbolFlags.ObjectLiteral) !== 0;
    const held = isLiteral
      ? arm.getProperties().map((member) => compiler.checker.getTypeOfSymbol(member))
      : inheritedBuiltinKindOf(compiler, arm) === "array"
        ? typeArgumentsOf(compiler, arm)
        : [];
    return held.some((each) => namesManaged(reading, each, depth - 1));
  });
}
