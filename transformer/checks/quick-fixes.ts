import type ts from "typescript";
import type { QuickFix, TextEdit } from "../compiler/diagnostics.js";
import type { ClassInfo } from "../reading/classes.js";
import type { Reading } from "../reading/reading.js";
import type { Finding } from "../shapes/search.js";

// Each function gives the fixes of one kind that apply, which may be none.

/** For the user's own classes among the obstacles to tracing. */
export function deriveOnObstacles(reading: Reading, obstacles: readonly Finding[]): QuickFix[] {
  const types = obstacles.flatMap(({ shape }) =>
    shape.kind === "instance" ? (reading.shapes.typeOf(shape) ?? []) : [],
  );
  return [...new Set(types.flatMap((type) => reading.classes.ofType(type) ?? []))].flatMap((info) =>
    deriveOn(reading, info),
  );
}

export function deriveOn({ compiler }: Reading, { node, name, traits, traceMethod }: ClassInfo): QuickFix[] {
  const { ts: host, program } = compiler;
  const file = node.getSourceFile();
  // An import would turn a script into a module.
  const isEditable =
    !file.isDeclarationFile && !file.fileName.includes("/node_modules/") && host.isExternalModule(file);
  const isAmbient = host.getCombinedModifierFlags(node) & host.ModifierFlags.Ambient;
  const takesDecorators = host.isClassDeclaration(node) || !program.getCompilerOptions().experimentalDecorators;
  if (!isEditable || isAmbient || !takesDecorators || traits.size > 0 || traceMethod) return [];
  // Decorators stand all before `export`, or all after it.
  const first = node.modifiers?.find(host.isDecorator) ?? node;
  const edits = [insertBefore(first, "@derive(Trace)", true)];
  return [{ title: `Add @derive(Trace) to ${name}`, isSafe: true, edits, imports: ["derive", "Trace"] }];
}

/** Offered only for a field whose type shows no reference, and never made unasked. */
export function ignoreField({ compiler, facts }: Reading, location: ts.Node, shape: Finding["shape"]): QuickFix[] {
  const field = location.parent;
  if (!compiler.ts.isPropertyDeclaration(field) || field.name !== location || facts.visiblyHoldsGc(shape)) return [];
  const title = `Mark '${location.getText()}' with @ignore, so that what it holds is not kept alive`;
  return [{ title, isSafe: false, edits: [insertBefore(field, "@ignore", false)], imports: ["ignore"] }];
}

export function removeAnnotation(
  { compiler, api }: Reading,
  declaration: ts.HasDecorators,
  name: "ignore" | "emptyTrace",
): QuickFix[] {
  const decorator = compiler.ts
    .getDecorators(declaration)
    ?.find(({ expression }) => api.nameOfValue(expression) === name);
  if (decorator === undefined) return [];
  const file = decorator.getSourceFile();
  const end = decorator.end + (/^\s*/.exec(file.text.slice(decorator.end))?.[0].length ?? 0);
  return [
    {
      title: `Remove @${name}`,
      isSafe: false,
      edits: [{ file, start: decorator.getStart(), end, text: "" }],
      imports: [],
    },
  ];
}

export function traceInsteadOfEmpty({ compiler, api }: Reading, { node, name }: ClassInfo): QuickFix[] {
  const { ts: host } = compiler;
  const trait = (host.getDecorators(node) ?? [])
    .flatMap(({ expression }) => (host.isCallExpression(expression) ? [...expression.arguments] : []))
    .find((argument) => api.nameOfValue(argument) === "EmptyTrace");
  return trait
    ? [{ title: `Derive Trace on ${name}`, isSafe: false, edits: [replace(trait, "Trace")], imports: ["Trace"] }]
    : [];
}

/** `Gc.same` is `===` for null and undefined too. It takes no views, and no other values. */
export function compareWithSame({ compiler, kinds, api }: Reading, comparison: ts.Node): QuickFix[] {
  const { ts: host } = compiler;
  if (!host.isBinaryExpression(comparison)) return [];
  const { left, right, operatorToken } = comparison;
  const isReference = (side: ts.Expression): boolean =>
    kinds.concreteParts(kinds.typeOf(side).getNonNullableType()).every((type) => api.nameOf(type.getSymbol()) === "Gc");
  if (!isReference(left) || !isReference(right)) return [];
  const operator = operatorToken.getText();
  const file = comparison.getSourceFile();
  const gap = file.text.slice(left.end, right.getStart());
  if (gap.trim() !== operator) return [];
  const edits = [
    { file, start: left.getStart(), end: left.getStart(), text: `${operator.startsWith("!") ? "!" : ""}Gc.same(` },
    { file, start: left.end, end: right.getStart(), text: ", " },
    { file, start: right.end, end: right.end, text: ")" },
  ];
  // `null == undefined`, but they are not the same.
  return [{ title: "Compare with Gc.same", isSafe: operator.length === 3, edits, imports: ["Gc"] }];
}

function replace(node: ts.Node, text: string): TextEdit {
  return { file: node.getSourceFile(), start: node.getStart(), end: node.end, text };
}

/** On a line of its own if that is wanted, and the node starts one. */
function insertBefore(node: ts.Node, text: string, wantsLine: boolean): TextEdit {
  const file = node.getSourceFile();
  const start = node.getStart();
  const indent = file.text.slice(file.text.lastIndexOf("\n", start - 1) + 1, start);
  const lineEnd = file.text.includes("\r\n") ? "\r\n" : "\n";
  return { file, start, end: start, text: text + (wantsLine && indent.trim() === "" ? lineEnd + indent : " ") };
}
