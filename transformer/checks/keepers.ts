import type ts from "typescript";
import { armsOf, typeArgumentsOf } from "../compiler/compiler.js";
import { Code } from "../compiler/diagnostics.js";
import { silencingReason } from "../compiler/silencing.js";
import { accessOf, isPlainAssignment, unwrap } from "../compiler/syntax.js";
import { isStorer } from "../effects/habits.js";
import { inheritedBuiltinKindOf } from "../reading/builtins.js";
import { isDeclaredOnly, namesManaged } from "../reading/mortals.js";
import { isBehaviour } from "../reading/properties.js";
import type { Reading } from "../reading/reading.js";
import type { Checking } from "./messages.js";

/** Refuses a call, a `new` or an assignment that puts a managed object into a library's object, where no visitor would find it. */
export function checkKeeper(checking: Checking, node: ts.Node): void {
  const { reading } = checking;
  if (!reading.mortals.managesAny) return;
  const { ts: host, checker } = reading.compiler;
  const access = isPlainAssignment(host, node) ? accessOf(host, node.left) : undefined;
  const isOfLibrary =
    host.isCallExpression(node) && reading.parameters.calleeOf(node)?.getSourceFile().isDeclarationFile;
  const args = host.isNewExpression(node) || isOfLibrary ? node.arguments : undefined;
  const given = access ? [(node as ts.BinaryExpression).right] : (args ?? []);
  if (!given.some((value) => namesManaged(reading, reading.kinds.typeOf(value), 2)) || silencingReason(node)) return;
  if (host.isCallExpression(node)) checkContainer(checking, node);
  for (const keeper of armsOf(reading.kinds.typeOf(access?.object ?? node))) {
    // What a call makes from managed objects, if it is managed too, is a result and no keeper.
    if (!isUnvisited(reading, keeper) || (isOfLibrary && namesManaged(reading, keeper, 0))) continue;
    const field = keeper
      .getProperties()
      .filter((member) => !isBehaviour(reading.compiler, member) && (!access || access.name === member.name))
      .find((member) => namesManaged(reading, checker.getTypeOfSymbol(member), 1));
    if (field !== undefined) refuse(checking, node, keeper, `in its '${field.name}'`, readOf(reading, field));
  }
}

/** As in `cache.set(key, tensor)`, where the cache's type arguments name a managed class. */
function checkContainer(checking: Checking, call: ts.CallExpression): void {
  const { reading } = checking;
  const { compiler, kinds } = reading;
  const { object, name = "" } = accessOf(compiler.ts, unwrap(compiler.ts, call.expression)) ?? {};
  if (object === undefined || !isStorer({ name })) return;
  for (const container of armsOf(kinds.typeOf(object))) {
    const holdsThem = typeArgumentsOf(compiler, container).some((argument) => namesManaged(reading, argument, 2));
    if (holdsThem && isUnvisited(reading, container) && !inheritedBuiltinKindOf(compiler, container))
      refuse(checking, call, container, `that '${name}' is given`, "/* all that it holds */");
  }
}

/** Brackets reach a protected or a private field too. */
function readOf({ compiler: { ts: host } }: Reading, { name, valueDeclaration }: ts.Symbol): string {
  const flags = valueDeclaration ? host.getCombinedModifierFlags(valueDeclaration) : 0;
  return flags & host.ModifierFlags.NonPublicAccessibilityModifier ? `value["${name}"]` : `value.${name}`;
}

function refuse({ report }: Checking, node: ts.Node, { symbol: { name } }: ts.Type, where: string, held: string): void {
  report.error(
    node,
    Code.CannotManage,
    `${name} has no visitor, so the managed object ${where} would be disposed while it is in use.`,
    `Say what it holds: implementTrace(${name}, (value, visitor) => visitor.visit(${held})).`,
  );
}

function isUnvisited({ compiler, mortals, promises, api, classes }: Reading, type: ts.Type): boolean {
  const symbol = type.getSymbol();
  // The platform writes a class as an interface and a variable of one name.
  const { Class, Variable } = compiler.ts.SymbolFlags;
  if (!symbol || !(symbol.flags & (Class | Variable)) || !isDeclaredOnly(symbol)) return false;
  if (api.nameOf(symbol) || (classes.ofType(type)?.tracing ?? "plain") !== "plain") return false;
  return !mortals.lineageOf(type).some((each) => promises.isImplemented(each));
}
