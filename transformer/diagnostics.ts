import type ts from "typescript";
import type { TypeScript } from "./compiler.js";

/** Stable: users search for them and filter by them. Each has an entry in docs/diagnostics.md. */
export enum Code {
  Untraceable = 97001,
  NotEmpty = 97002,
  Unpackable = 97003,
  BadAnnotation = 97004,
  DerivedAndWritten = 97005,
  RootInHeap = 97006,
  TooDeep = 97007,
}

/** Collects the diagnostics of one file. A message says where and why; its further lines say what to do. */
export class Reporter {
  readonly diagnostics: ts.DiagnosticWithLocation[] = [];
  private readonly reported = new Set<string>();

  constructor(private readonly host: TypeScript) {}

  error(node: ts.Node, code: Code, message: string, ...details: string[]): void {
    const file = node.getSourceFile();
    const start = node.getStart(file);
    const key = `${start} ${message}`;
    if (this.reported.has(key)) return;
    this.reported.add(key);
    const category = this.host.DiagnosticCategory.Error;
    const next = details.map((messageText) => ({ messageText, category, code }));
    const messageText = next.length > 0 ? { messageText: message, category, code, next } : message;
    this.diagnostics.push({ file, start, length: node.end - start, category, code, messageText });
  }
}
