import { factoryFor } from "./plugin.js";

export = factoryFor<{ apply(compiler: unknown): void }>("rspack");
