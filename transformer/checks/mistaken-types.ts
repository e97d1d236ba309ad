import type ts from "typescript";
import { armsOf, walk } from "../compiler/compiler.js";
import { Code } from "../compiler/diagnostics.js";
import { silencingReason } from "../compiler/silencing.js";
import { argumentPlace, isPlainAssignment, wrapped } from "../compiler/syntax.js";
import { isPlatformFile } from "../reading/builtins.js";
import { isPrimitiveType } from "../reading/primitives.js";
import { isCallable } from "../reading/properties.js";
import type { Reading } from "../reading/reading.js";
import type { Loss } from "../subtypes/relation.js";
import type { Checking } from "./messages.js";

// Where TypeScript, with no cast, lets a reference pass for a value of quite another type. No visitor looks at such a value.

export function adviceOnMistake({ reading, subtypes }: Checking, loss: Loss): [string, string] | undefined {
  const { compiler, shapes } = reading;
  const [source, target] = [loss.source, loss.target as ts.Type];
  const nameOf = (type: ts.Type): string => compiler.checker.typeToString(type);
  if (loss.mistaken === "argument") {
    if (!isPrimitiveType(compiler, target) || !subtypes.holds(source)) return undefined;
    return [
      `Through this type, a method that takes '${nameOf(target)}' can be given a '${nameOf(source)}', whose references are then not traced.`,
      "Give the method's parameter the wider type.",
    ];
  }
  const values = target.getStringIndexType() as ts.Type;
  const { kind } = shapes.read(values);
  if (
    ["dynamic", "parameter", "edge"].includes(kind) ||
    armsOf(values).some(isCallable) ||
    !subtypes.hasMoreMembers(source)
  )
    return undefined;
  return [
    `Some '${nameOf(source)}' has more members than that type says. Their references are not traced once they pass for '${nameOf(values)}'.`,
    "Read the members by name, or take the values as 'unknown'.",
  ];
}

export function checkVoidResults({ reading, subtypes, report }: Checking, file: ts.SourceFile): void {
  const { voids } = subtypes;
  if (!voids.isAnyHiding) return;
  const { ts: host, checker } = reading.compiler;
  const mayHide = (call: ts.CallExpression): boolean => {
    const signature = checker.getResolvedSignature(call);
    return signature !== undefined && voids.mayHide(signature);
  };
  walk(host, file, (node) => {
    if (host.isCallExpression(node) && isKept(reading, node) && mayHide(node) && !silencingReason(node))
      report.warn(
        node,
        Code.LeavesSight,
        "This result is kept as 'void', but some function that passes for returning 'void' returns references, which are then not traced.",
        "Make the call a statement of its own, or type its result as 'unknown'.",
      );
  });
}

/** What takes `unknown` traces it, and a library is taken not to keep what it knows to be nothing. */
function isKept({ compiler }: Reading, call: ts.CallExpression): boolean {
  const { ts: host, checker } = compiler;
  const outer = wrapped(host, call);
  const { parent } = outer;
  const taker = argumentPlace(host, call)?.call;
  const isStored =
    (isPlainAssignment(host, parent) && parent.right === outer) ||
    (parent as Partial<ts.VariableDeclaration>).initializer === outer ||
    host.isArrayLiteralExpression(parent);
  if (host.isForStatement(parent) || (!isStored && taker === undefined)) return false;
  const file = taker && checker.getResolvedSignature(taker)?.declaration?.getSourceFile();
  if (file?.isDeclarationFile && !isPlatformFile(compiler, file)) return false;
  return !((checker.getContextualType(call)?.flags ?? 0) & (host.TypeFlags.Any | host.TypeFlags.Unknown));
}
