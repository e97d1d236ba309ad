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
  UntracedSubclass = 97008,
  MissedField = 97009,
  DisposeReadsGc = 97010,
  PackedIdentity = 97011,
  UsedAfterCopy = 97012,
  Hazard = 97013,
  NeedsStrictNullChecks = 97014,
  BadOption = 97015,
  IgnoredGc = 97016,
  LeavesSight = 97017,
  HooksNeverRun = 97018,
  CannotRoot = 97019,
  CannotManage = 97020,
}

export interface TextEdit {
  readonly file: ts.SourceFile;
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

/** Edits that answer a diagnostic. */
export interface QuickFix {
  readonly title: string;
  /** It drops no reference and takes no decision from the user, so it can be made unasked. */
  readonly isSafe: boolean;
  readonly edits: readonly TextEdit[];
  /** What the edited file must import from the runtime. */
  readonly imports: readonly string[];
}

/** Registered, since hosts and the linked passes each have a copy of this module. */
const offer: unique symbol = Symbol.for("derive-trace.offer");

type Offering = ts.Diagnostic & { [offer]?: () => QuickFix[] };

export function quickFixesFor(diagnostic: Offering): QuickFix[] {
  return diagnostic[offer]?.() ?? [];
}

/** Collects the diagnostics of one file. A message says where and why; its further lines say what to do. */
export class Reporter {
  readonly diagnostics: ts.DiagnosticWithLocation[] = [];
  /** Never fails a build. */
  readonly advice: ts.DiagnosticWithLocation[] = [];
  private readonly reported = new Set<string>();
  private last: Offering | undefined;

  /** Where the plugin promises that nothing goes stale, `warn` gives errors. */
  constructor(
    private readonly host: TypeScript,
    private readonly isStrict: boolean,
  ) {}

  /** For what goes wrong at run time, in programs that have been released as building. */
  warn(node: ts.Node, code: Code, message: string, ...details: string[]): void {
    this[this.isStrict ? "error" : "advise"](node, code, message, ...details);
  }

  error(node: ts.Node, code: Code, message: string, ...details: string[]): void {
    this.add(this.diagnostics, this.host.DiagnosticCategory.Error, node, code, [message, ...details]);
  }

  advise(node: ts.Node, code: Code, message: string, ...details: string[]): void {
    this.add(this.advice, this.host.DiagnosticCategory.Suggestion, node, code, [message, ...details]);
  }

  /** For the diagnostic that has just been reported. Few are ever asked for, so they are worked out then. */
  offer(fixes: () => QuickFix[]): void {
    if (this.last !== undefined) this.last[offer] = fixes;
  }

  private add(
    list: ts.Diagnostic[],
    category: ts.DiagnosticCategory,
    node: ts.Node,
    code: Code,
    lines: [string, ...string[]],
  ): void {
    const [message, ...details] = lines;
    const file = node.getSourceFile();
    const start = node.getStart(file);
    const key = `${start} ${message}`;
    this.last = undefined;
    if (this.reported.has(key)) return;
    this.reported.add(key);
    const next = details.map((messageText) => ({ messageText, category, code }));
    const messageText = next.length > 0 ? { messageText: message, category, code, next } : message;
    list.push((this.last = { file, start, length: node.end - start, category, code, messageText }));
  }
}
