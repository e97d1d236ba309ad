import { defineConfig } from "vitest/config";
import { compileWithPlugin } from "./test/support/vite-plugin.mjs";

export default defineConfig({
  plugins: [compileWithPlugin("test/runtime")],
  test: {
    include: ["test/**/*.test.ts"],
    maxWorkers: 2,
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // Node loads the built package and compiled fixtures itself, as it does for users.
    server: { deps: { external: [/\/(dist|build)\//] } },
  },
});
