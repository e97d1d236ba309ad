import type ts from "typescript";
import type { TypeScript } from "../compiler/compiler.js";
import { MANIFEST_NAME } from "../compiler/relevance.js";
import type { Manifest } from "../reading/manifest.js";

/** Appends the manifest to a declaration file, without the entries for what the file does not declare. */
export function addManifest(
  host: TypeScript,
  factory: ts.NodeFactory,
  file: ts.SourceFile,
  manifest: Manifest,
): ts.SourceFile {
  const declared = new Set(["default"]);
  for (const statement of file.statements) {
    const declarations = host.isVariableStatement(statement) ? statement.declarationList.declarations : [statement];
    for (const { name } of declarations as readonly ts.NamedDeclaration[])
      if (name && host.isIdentifier(name)) declared.add(name.text);
  }
  const { opens, roots, throws, manages, ...byPath } = manifest;
  const sections = Object.entries(byPath).flatMap(([section, entries]: [string, object]) => {
    const kept = Object.entries(entries).filter(([path]) => declared.has(path.split(".")[0] ?? ""));
    return kept.length > 0 ? [[section, Object.fromEntries(kept)] as const] : [];
  });
  if (sections.length === 0 && opens === undefined && !roots) return file;

  const type = factory.createLiteralTypeNode(
    factory.createStringLiteral(
      JSON.stringify({ ...Object.fromEntries(sections), opens, roots, throws, manages }),
      true,
    ),
  );
  const constant = factory.createVariableStatement(
    [factory.createModifier(host.SyntaxKind.DeclareKeyword)],
    factory.createVariableDeclarationList(
      [factory.createVariableDeclaration(MANIFEST_NAME, undefined, type)],
      host.NodeFlags.Const,
    ),
  );
  // Without an export statement, a declaration file exports all that it declares.
  const isSealed = file.statements.some(
    (statement) => host.isExportDeclaration(statement) || host.isExportAssignment(statement),
  );
  const seal = isSealed ? [] : [factory.createExportDeclaration(undefined, false, factory.createNamedExports([]))];
  return factory.updateSourceFile(
    file,
    host.setTextRange(factory.createNodeArray([...file.statements, constant, ...seal]), file.statements),
    true,
  );
}
