import type ts from "typescript";
import type { TypeScript } from "./compiler.js";
import { Code } from "./diagnostics.js";

/** The plugin's options, as they stand in its entry in tsconfig.json. */
export interface Options {
  /** Whether a reference that may be stale when it is used is an error. It is by default. */
  readonly hazards?: "error" | "off";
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
export function optionsIn({ plugins }: ts.CompilerOptions): Options {
  const entries = Array.isArray(plugins) ? (plugins as readonly ({ transform?: unknown } | null)[]) : [];
  return (entries.find((entry) => entry?.transform === PLUGIN_ENTRY.transform) ?? {}) as Options;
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

function problemsWith(options: object): string[] {
  return Object.entries(options).flatMap(([key, value]) => {
    if (key !== "hazards")
      return HOST_KEYS.includes(key) ? [] : [`derive-trace has no option "${key}". Its one option is "hazards".`];
    const isValid = value === undefined || value === "error" || value === "off";
    return isValid ? [] : [`The derive-trace option "hazards" must be "error" or "off", not ${JSON.stringify(value)}.`];
  });
}
