import type ts from "typescript";
import type { TypeScript } from "./compiler.js";
import { Code } from "./diagnostics.js";

/** The plugin's options, as they stand in its entry in tsconfig.json. */
export interface Options {
  /** Whether a reference that may be stale when it is used is an error. It is by default. */
  readonly hazards?: "error" | "off";
  /** Whether loops over packed objects get copies that work on bare addresses. They do by default. */
  readonly optimize?: boolean;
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

const VALUES = new Map<string, readonly unknown[]>([
  ["hazards", ["error", "off"]],
  ["optimize", [true, false]],
]);

function problemsWith(options: object): string[] {
  return Object.entries(options).flatMap(([key, value]) => {
    const allowed = VALUES.get(key);
    if (allowed === undefined)
      return HOST_KEYS.includes(key)
        ? []
        : [`derive-trace has no option "${key}". Its options are ${[...VALUES.keys()].join(" and ")}.`];
    if (value === undefined || allowed.includes(value)) return [];
    return [
      `The derive-trace option "${key}" must be ${allowed.map((each) => JSON.stringify(each)).join(" or ")}, not ${JSON.stringify(value)}.`,
    ];
  });
}
