import type ts from "typescript";
import type { Edits } from "./edits.js";

/** All that the plugin has to say about one file and to do to it. Generated code is JavaScript text. */
export interface FilePlan {
  readonly diagnostics: readonly ts.Diagnostic[];
  /** Suggestions, which never fail a build. */
  readonly advice: readonly ts.DiagnosticWithLocation[];
  /** The name to import the ABI module under, if generated code needs it. */
  readonly runtimeName: string | undefined;
  /** The annotations, and the calls that only the compiler reads. */
  readonly removed: ReadonlySet<ts.Node>;
  readonly classes: ReadonlyMap<ts.ClassLikeDeclaration, ClassEdit>;
  readonly addedArguments: ReadonlyMap<ts.CallExpression, readonly string[]>;
  /** For the end of the file. */
  readonly functions: readonly string[];
  /** The inserted roots and the optimiser's changes, if the file has any. */
  readonly edits?: Edits;
}

export interface ClassEdit {
  readonly methods: readonly string[];
  /** What the key placeholders in `methods` stand for. */
  readonly keyExpressions: readonly ts.Expression[];
  /** #private names to replace with properties. */
  readonly privateNames: ReadonlyMap<string, string>;
  /** Whether to let a snapshot construct it with none of its own code run. */
  readonly canBeBlank: boolean;
}

export const EMPTY_PLAN: FilePlan = {
  diagnostics: [],
  advice: [],
  runtimeName: undefined,
  removed: new Set(),
  classes: new Map(),
  addedArguments: new Map(),
  functions: [],
};

export function changesFile(plan: FilePlan): boolean {
  return plan.removed.size + plan.classes.size + plan.addedArguments.size > 0 || plan.edits !== undefined;
}

/** All the generated code of a file, in order. */
export function generatedText(plan: FilePlan): string[] {
  return [
    ...[...plan.classes.values()].flatMap(({ methods, privateNames }) => [...methods, ...privateNames.values()]),
    ...[...plan.addedArguments].map(([call, added]) => `${call.end}: ${added.join(", ")}`),
    ...plan.functions,
    ...(plan.edits?.fingerprint ?? []),
  ];
}
