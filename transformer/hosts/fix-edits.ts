import type ts from "typescript";
import type { TypeScript } from "../compiler/compiler.js";
import type { QuickFix, TextEdit } from "../compiler/diagnostics.js";
import { isDirective } from "../compiler/syntax.js";

const RUNTIME = "derive-trace";

/**
 * The edits of some fixes by file, in order, with the imports that they need. A fix is left out if it overlaps an earlier
 * one, or needs a name that its file has for something else.
 */
export function editsOf(host: TypeScript, fixes: readonly QuickFix[]): Map<ts.SourceFile, TextEdit[]> {
  const taken: QuickFix[] = [];
  const overlap = (a: TextEdit, b: TextEdit): boolean => a.file === b.file && a.start <= b.end && b.start <= a.end;
  for (const fix of fixes) {
    const clashes = taken.some(({ edits }) => edits.some((a) => fix.edits.some((b) => overlap(a, b))));
    if (!clashes && fix.imports.every((name) => isFree(host, fileOf(fix), name))) taken.push(fix);
  }
  return new Map(
    [...new Set(taken.map(fileOf))].map((file) => {
      const own = taken.filter((fix) => fileOf(fix) === file);
      const imports = importing(host, file, [...new Set(own.flatMap((fix) => fix.imports))]);
      return [file, [...imports, ...own.flatMap(({ edits }) => edits)].sort((a, b) => a.start - b.start)];
    }),
  );
}

function fileOf({ edits }: QuickFix): ts.SourceFile {
  return (edits[0] as TextEdit).file;
}

function namedImports(host: TypeScript, file: ts.SourceFile): ts.NamedImports[] {
  return file.statements.filter(host.isImportDeclaration).flatMap(({ moduleSpecifier, importClause }) => {
    const bindings = (moduleSpecifier as ts.StringLiteral).text === RUNTIME ? importClause?.namedBindings : undefined;
    return bindings && host.isNamedImports(bindings) ? [bindings] : [];
  });
}

/** Whether nothing in the file is declared by that name, but an import of it from the runtime. */
function isFree(host: TypeScript, file: ts.SourceFile, name: string): boolean {
  const fromRuntime = new Set<ts.Node>(
    namedImports(host, file).flatMap(({ elements }) => elements.filter((each) => !each.propertyName)),
  );
  const isTaken = (node: ts.Node): boolean => {
    const isBinding =
      host.isVariableDeclaration(node) ||
      host.isParameter(node) ||
      host.isBindingElement(node) ||
      host.isImportSpecifier(node) ||
      host.isImportClause(node) ||
      host.isNamespaceImport(node) ||
      host.isDeclarationStatement(node);
    const declared = isBinding ? (node as ts.NamedDeclaration).name : undefined;
    return (declared?.getText() === name && !fromRuntime.has(node)) || host.forEachChild(node, isTaken) === true;
  };
  return !isTaken(file);
}

function importing(host: TypeScript, file: ts.SourceFile, names: readonly string[]): TextEdit[] {
  const lists = namedImports(host, file);
  const edits: TextEdit[] = [];
  const edit = (start: number, end: number, text: string): unknown => edits.push({ file, start, end, text });
  const isWanted = ({ name }: ts.ImportSpecifier): boolean => names.includes(name.text);
  // A name that is imported as a type alone becomes a value, and the others stay types.
  const promoted = lists.filter(({ parent, elements }) => parent.isTypeOnly && elements.some(isWanted));
  for (const list of promoted) {
    edit(list.parent.getStart(), list.getStart(), "");
    for (const other of list.elements.filter((each) => !isWanted(each)))
      edit(other.getStart(), other.getStart(), "type ");
  }
  const imported = lists.flatMap(({ elements }) => [...elements]);
  for (const each of imported.filter((one) => one.isTypeOnly && isWanted(one)))
    edit(each.getStart(), each.name.getStart(), "");

  const missing = names.filter((name) => !imported.some((each) => each.name.text === name)).join(", ");
  const last = lists.find((list) => !list.parent.isTypeOnly || promoted.includes(list))?.elements.at(-1);
  if (missing !== "" && last !== undefined) edit(last.end, last.end, `, ${missing}`);
  else if (missing !== "") edits.push(newImport(host, file, missing));
  return edits;
}

/** After the directives and imports that open the file. */
function newImport(host: TypeScript, file: ts.SourceFile, names: string): TextEdit {
  const lineEnd = file.text.includes("\r\n") ? "\r\n" : "\n";
  const line = `import { ${names} } from "${RUNTIME}";`;
  const index = file.statements.findIndex((node) => !isDirective(host, node) && !host.isImportDeclaration(node));
  const before = file.statements[index < 0 ? file.statements.length - 1 : index - 1];
  if (before !== undefined) return { file, start: before.end, end: before.end, text: lineEnd + line };
  const start = file.statements[0]?.getStart(file, true) ?? 0;
  return { file, start, end: start, text: line + lineEnd + lineEnd };
}
