import type ts from "typescript";
import type { TypeScript } from "../../compiler/compiler.js";

/** A diagnostic as bundlers take it. The text has the place too, for those that show nothing else. */
export interface Message {
  readonly message: string;
  readonly id?: string;
  readonly loc?: { file: string; line: number; column: number };
}

export function messageOf(host: TypeScript, diagnostic: ts.Diagnostic, kind: "error" | "advice"): Message {
  const { file, start = 0, code, messageText } = diagnostic;
  const { line = 0, character = 0 } = file?.getLineAndCharacterOfPosition(start) ?? {};
  const place = file ? `${file.fileName}:${line + 1}:${character + 1} - ` : "";
  const message = `${place}${kind} TS${code}: ${host.flattenDiagnosticMessageText(messageText, "\n")}`;
  return { message, id: file?.fileName, loc: file && { file: file.fileName, line: line + 1, column: character } };
}

const COMPILE_ERROR = "DeriveTraceError";

/** The errors of a module, for a host that takes one. Its stack would be the plugin's, which is of no use to anyone. */
export function compileError(messages: readonly Message[]): Error {
  const error = new Error(messages.map(({ message }) => message).join("\n"));
  return Object.assign(error, { name: COMPILE_ERROR, stack: error.message });
}

/** By name, since it may have come from the thread of Node's hooks. */
export function isCompileError(error: unknown): error is Error {
  return (error as Partial<Error> | undefined)?.name === COMPILE_ERROR;
}
