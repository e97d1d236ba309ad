import type ts from "typescript";
import { withReferences } from "../hosts/load-compiler.js";
import { emit, watch } from "./drive.js";
import { fixAll } from "./fix.js";
import { answerInquiry } from "./inquiries.js";
import { Session } from "./session.js";

export function check(args: string[]): number | undefined {
  const session = new Session(args.filter((word) => word !== "--fix"));
  if (answerInquiry(session)) return 0;
  const overrides = { ...session.overrides, noEmit: true };
  const configs = session
    .readConfigs({ noEmit: true })
    .flatMap((config) => withReferences(session, config, (path) => session.readConfig(path, overrides)));
  if (args.includes("--fix")) for (const config of configs) fixAll(session, config);
  if (configs.at(-1)?.options.watch)
    return void configs
      .filter(({ fileNames }) => fileNames.length > 0)
      .forEach((each) => watch(session, each, overrides));

  // A file of a referenced project is in the program of each project that uses it, and is reported once.
  const printed = new Set<string>();
  const report = (diagnostic: ts.Diagnostic): void => {
    const key = `${diagnostic.file?.fileName} ${diagnostic.start} ${session.ts.flattenDiagnosticMessageText(diagnostic.messageText, "")}`;
    if (!printed.has(key)) session.report(diagnostic);
    printed.add(key);
  };
  const statuses = configs.map((each) => {
    const { program, project } = session.programForReading(each);
    return emit(session, program, project, report, () => undefined);
  });
  return Math.max(...statuses);
}
