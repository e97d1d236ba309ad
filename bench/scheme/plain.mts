import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";

/** Writes the example as it would be on plain objects: with no heap, and no reference between an object and its users. */
export function writePlainScheme(source: string, folder: string): void {
  mkdirSync(folder, { recursive: true });
  const compilerOptions = { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.CommonJS };
  for (const name of readdirSync(source).filter(
    (each) => each.endsWith(".ts") && !["main.ts", "saving.ts"].includes(each),
  )) {
    const text = readFileSync(join(source, name), "utf8");
    const { outputText } = ts.transpileModule(text, { compilerOptions, transformers: { before: [withoutHeap] } });
    writeFileSync(join(folder, name.replace(/\.ts$/, ".js")), outputText);
  }
}

function withoutHeap(context: ts.TransformationContext): ts.Transformer<ts.SourceFile> {
  const { factory } = context;
  const visit = (node: ts.Node): ts.Node | undefined => {
    if (ts.isDecorator(node) || (ts.isExpressionStatement(node) && node.getText().endsWith("heap.safepoint();")))
      return undefined;
    const callee = ts.isCallExpression(node) ? node.expression.getText().replace(/^this\./, "") : undefined;
    const inner = ts.visitEachChild(node, visit, context);
    if (ts.isPropertyAccessExpression(inner) && inner.name.text === "value") return inner.expression;
    const [first, second] = ts.isCallExpression(inner) ? inner.arguments : [];
    switch (callee) {
      case "heap.alloc":
        return first;
      case "heap.allocWeakMap":
        return factory.createNewExpression(factory.createIdentifier("WeakMap"), undefined, []);
      case "Gc.is":
        return factory.createBinaryExpression(first, ts.SyntaxKind.InstanceOfKeyword, second);
      case "Gc.same":
        return factory.createStrictEquality(first, second);
      default:
        return inner;
    }
  };
  return (file) => visit(file) as ts.SourceFile;
}
