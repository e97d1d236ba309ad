import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../support/compile.js";
import { PLUGIN, project, SCENE, start, tsconfig } from "../support/shell.js";

test("tsserver shows the plugin's errors, advice and fixes as the text changes", async () => {
  const folder = project({
    ...SCENE,
    "tsconfig.json": tsconfig({ plugins: [PLUGIN, { name: "derive-trace/editor" }] }),
  });
  const { child, next } = start(
    folder,
    join(ROOT, "node_modules/typescript/lib/tsserver.js"),
    "--disableAutomaticTypingAcquisition",
  );
  let seq = 0;
  const send = (command, args) =>
    child.stdin.write(`${JSON.stringify({ seq: ++seq, type: "request", command, arguments: args })}\n`);
  const [scene, layer] = ["scene.ts", "layer.ts"].map((name) => join(folder, name));
  async function request(command, args) {
    send(command, args);
    const output = await next(new RegExp(`"request_seq":${seq},.*\\n`));
    return JSON.parse(output.trim().split("\n").at(-1)).body;
  }
  const ask = async (command) => (await request(command, { file: scene })).filter(({ code }) => code >= 97000);

  send("open", { file: scene });
  expect(await ask("semanticDiagnosticsSync")).toMatchObject([
    { code: 97001, category: "error", start: { line: 3, offset: 45 } },
  ]);
  expect(await request("getSupportedCodeFixes")).toContain("97001");
  const place = { file: scene, startLine: 3, startOffset: 45, endLine: 3, endOffset: 50, errorCodes: [97001] };
  expect(await request("getCodeFixes", place)).toMatchObject([
    { changes: [{ textChanges: [{ newText: ", ignore" }, { newText: "@ignore ", start: { line: 3, offset: 37 } }] }] },
  ]);
  send("open", {
    file: layer,
    fileContent: 'import type { Gc } from "derive-trace";\nexport interface Layer { draw: Gc<1> }',
  });
  expect(await ask("semanticDiagnosticsSync")).toEqual([]);
  send("change", { file: scene, line: 3, offset: 37, endLine: 3, endOffset: 37, insertString: "@ignore " });
  send("change", { file: scene, line: 1, offset: 10, endLine: 1, endOffset: 10, insertString: "ignore, " });
  expect(await ask("suggestionDiagnosticsSync")).toMatchObject([{ code: 97016, category: "suggestion" }]);
});
