import { join } from "node:path";
import { createPlugin, patchProgram } from "derive-trace/compiler";
import ts from "typescript";
import { expect, test } from "vitest";
import { layer, project, SCENE } from "../support/shell.js";

function programOf(files) {
  const options = {
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.NodeNext,
    lib: ["lib.es2022.d.ts"],
    types: [],
    declaration: true,
  };
  return ts.createProgram([join(project(files), "scene.ts")], options);
}

test("createPlugin gives diagnostics and transformers, and leaves the Program alone", () => {
  const broken = programOf(SCENE);
  expect(createPlugin(ts, broken).getDiagnostics()).toMatchObject([{ code: 97001 }]);
  expect(ts.getPreEmitDiagnostics(broken)).toEqual([]);

  const program = programOf({ ...SCENE, ...layer("first: Gc<1>") });
  const { transformers, getAdvice } = createPlugin(ts, program);
  let output = "";
  program.emit(undefined, (_, text) => (output += text), undefined, false, transformers);
  expect(output).toMatch(/visitor\.edge\(this\.layer\?\.first\)[^]*__deriveTrace/);
  expect(getAdvice()).toEqual([]);
});

test("patchProgram builds the plugin in, once", () => {
  const program = patchProgram(ts, patchProgram(ts, programOf(SCENE)));
  expect(program.getSemanticDiagnostics()).toMatchObject([{ code: 97001 }]);
});
