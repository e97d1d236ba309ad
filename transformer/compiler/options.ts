import type ts from "typescript";
import type { TypeScript } from "./compiler.js";
import { Code } from "./diagnostics.js";

/** The plugin's options, as they stand in its entry in tsconfig.json. */
export interface Options {
  /** What becomes of a reference that a collection could leave stale: it is rooted, it is an error, or neither. */
  readonly hazards?: "root" | "error" | "off";
  /** Whether loops and recursion over packed objects are rewritten to work on bare addresses. They are by default. */
  readonly optimize?: boolean;
  /** Whether other programs will import the output, and may extend its classes. By default, if it has declarations. */
  readonly library?: boolean;
}

/** Read by ts-patch or by the editor from the same entry. */
const HOST_KEYS = [
  "transform",
  "transformProgram",
  "name",
  "import",
  "type",
  "isEsm",
  "tsConfig",
  "resolvePathAliases",
  "after",
  "afterDeclarations",
];

export const PLUGIN_ENTRY = { transform: "derive-trace/transformer", transformProgram: true } as const;

/** Those of the plugin's entry, which the command line, the bundlers and the editor do not need it to have. */
export function optionsIn(options: ts.CompilerOptions): Options {
  return (transformersIn(options).find(({ transform }) => transform === PLUGIN_ENTRY.transform) ?? {}) as Options;
}

export function namesOtherTransformers(options: ts.CompilerOptions): boolean {
  return transformersIn(options).some(({ transform }) => transform !== PLUGIN_ENTRY.transform);
}

function transformersIn({ plugins }: ts.CompilerOptions): { transform?: unknown }[] {
  const entries = Array.isArray(plugins) ? (plugins as readonly ({ transform?: unknown } | null)[]) : [];
  return entries.flatMap((entry) => (entry?.transform === undefined ? [] : [entry]));
}

export function optionDiagnostics(host: TypeScript, options: Options): ts.Diagnostic[] {
  const nowhere = { file: undefined, start: undefined, length: undefined };
  return problemsWith(options).map((messageText) => ({
    ...nowhere,
    category: host.DiagnosticCategory.Error,
    code: Code.BadOption,
    messageText,
  }));
}

const VALUES = new Map<string, readonly unknown[]>([
  ["hazards", ["root", "error", "off"]],
  ["optimize", [true, false]],
  ["library", [true, false]],
]);

function problemsWith(options: object): string[] {
  return Object.entries(options).flatMap(([key, value]) => {
    const allowed = VALUES.get(key);
    if (allowed === undefined)
      return HOST_KEYS.includes(key)
        ? []
        : [`derive-trace has no option "${key}". Its options are ${[...VALUES.keys()].join(", ")}.`];
    if (value === undefined || allowed.includes(value)) return [];
    const choices = allowed.map((each) => JSON.stringify(each));
    return [
      `The derive-trace option "${key}" must be ${choices.slice(0, -1).join(", ")} or ${choices.at(-1)}, not ${JSON.stringify(value)}.`,
    ];
  });
}

/** Whether the output has fields, #private names and static blocks as they are written. */
export function keepsClassSyntax({ ScriptTarget }: TypeScript, { target }: ts.CompilerOptions): boolean {
  return (target ?? ScriptTarget.ES5) >= ScriptTarget.ES2022;
}
