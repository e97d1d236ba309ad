import type ts from "typescript";
import { ABI_MODULE } from "../../code/code.js";
import type { TypeScript } from "../../compiler/compiler.js";
import { hoistedCallIn } from "../../compiler/mocking.js";
import { isDirective } from "../../compiler/syntax.js";

/** What the calls that are moved may need. */
const EARLY_MODULES = [ABI_MODULE, "@jest/globals"];

/** Moves `jest.mock` and its like above the imports, as Jest expects of every transformer. */
export function hoistMocks(host: TypeScript): ts.TransformerFactory<ts.SourceFile> {
  const isMock = (statement: ts.Statement): boolean =>
    host.isExpressionStatement(statement) && hoistedCallIn(host, statement)?.startsWith("jest.") === true;
  const staysFirst = (statement: ts.Statement): boolean =>
    host.isImportDeclaration(statement)
      ? EARLY_MODULES.includes((statement.moduleSpecifier as ts.StringLiteral).text)
      : isDirective(host, statement);
  const rankOf = (statement: ts.Statement): number => (staysFirst(statement) ? 0 : isMock(statement) ? 1 : 2);
  return ({ factory }) =>
    (file) =>
      file.statements.some(isMock)
        ? factory.updateSourceFile(
            file,
            file.statements.toSorted((a, b) => rankOf(a) - rankOf(b)),
          )
        : file;
}
