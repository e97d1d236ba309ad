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

/** What is wrong with the options, a sentence for each. */
export function problemsWith(options: object): string[] {
  return Object.entries(options).flatMap(([key, value]) => {
    if (key !== "hazards")
      return HOST_KEYS.includes(key) ? [] : [`derive-trace has no option "${key}". Its one option is "hazards".`];
    const isValid = value === undefined || value === "error" || value === "off";
    return isValid ? [] : [`The derive-trace option "hazards" must be "error" or "off", not ${JSON.stringify(value)}.`];
  });
}
