import type * as runtime from "../../runtime/for-plugin.js";
import { lazy } from "./compiler.js";

export type Slot = runtime.Slot;

/** What the plugin must agree with the runtime on. Many builds need none of it, and loading it takes a while. */
export const loadRuntime: () => typeof runtime = lazy(
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  () => require("../../runtime/for-plugin.js") as typeof runtime,
);
