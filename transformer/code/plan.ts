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
  /** The inserted roots, if the file has any. */
  readonly roots?: Edits;
  readonly optimization?: Optimization;
}

/** Copies of functions and loops that work on bare addresses. */
export interface Optimization {
  /** For the top of the file, and for its end. */
  readonly constants: readonly string[];
  readonly functions: readonly string[];
  /** By the body of a function, or by a loop. */
  readonly prologues: ReadonlyMap<ts.Node, Prologue>;
  /** For after class declarations. */
  readonly epilogues: ReadonlyMap<ts.Node, string>;
  /** What the placeholders in `constants` and `prologues` stand for. */
  readonly expressions: readonly ts.Expression[];
}

/** Statements that try a copy before its original. */
export interface Prologue {
  readonly text: string;
  /** For a loop: of the block round both, which the prologue leaves when the copy has run. */
  readonly label?: string;
}

export interface ClassEdit {
  readonly methods: readonly string[];
  /** What the key placeholders in `methods` stand for. */
  readonly keyExpressions: readonly ts.Expression[];
  /** #private names to replace with properties. */
  readonly privateNames: ReadonlyMap<string, string>;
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
  return (
    plan.removed.size + plan.classes.size + plan.addedArguments.size > 0 ||
    (plan.roots ?? plan.optimization) !== undefined
  );
}

/** All the generated code of a file, in order. */
export function generatedText(plan: FilePlan): string[] {
  return [
    ...[...plan.classes.values()].flatMap(({ methods, privateNames }) => [...methods, ...privateNames.values()]),
    ...[...plan.addedArguments].map(([call, added]) => `${call.end}: ${added.join(", ")}`),
    ...plan.functions,
    ...(plan.roots?.fingerprint ?? []),
    ...(plan.optimization ? [...plan.optimization.constants, ...plan.optimization.functions] : []),
    ...[...(plan.optimization?.prologues.values() ?? [])].map(({ text }) => text),
  ];
}
