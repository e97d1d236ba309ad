import { factoryFor } from "./plugin.js";

export = factoryFor<{ name: string; setup(build: unknown): void | Promise<void> }>("esbuild");
