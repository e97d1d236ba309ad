import deriveTrace from "derive-trace/vite";
import { defineConfig } from "vitest/config";

const ALONE = "test/runtime/{outgrowing,pacing}.test.ts";
const project = (name, include, rest = {}) => ({ extends: true, test: { name, include, ...rest } });

export default defineConfig({
  plugins: [deriveTrace()],
  test: {
    maxWorkers: 2,
    // Loading the compiler afresh for each file would take a third of the time.
    isolate: false,
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // Node loads the built package and compiled fixtures itself, as it does for users.
    server: { deps: { external: [/\/(dist|build)\//] } },
    projects: [
      project("main", ["test/**/*.test.ts"], {
        exclude: ["test/{matrix,windows}/**", ALONE],
        globalSetup: "test/support/examples.ts",
      }),
      // The modules of other tests leave roots on the thread, which put off collections and take up the watch for growth.
      project("alone", [ALONE], { isolate: true }),
      // Each file packs a tarball of its own, and removes it when it ends.
      project("matrix", ["test/matrix/*.test.ts"], { isolate: true, testTimeout: 600_000, hookTimeout: 600_000 }),
      project("windows", ["test/windows/*.test.ts"], { testTimeout: 600_000, hookTimeout: 600_000 }),
      // The model is always under stress, and pacing is what stress replaces.
      project("stress", ["test/runtime/*.test.ts"], {
        exclude: ["**/{model,outgrowing,pacing,shared}.test.ts"],
        env: { DERIVE_TRACE_STRESS: "1" },
      }),
      project(
        "fuzz",
        [
          "test/runtime/{model,snapshot,snapshot-ordinary}.test.ts",
          "test/plugin/{optimizer,optimizer-identity,optimizer-signatures,optimizer-syntax,optimizer-tuples,random-classes,random-roots}.test.ts",
        ],
        {
          env: {
            FUZZ_OPERATIONS: process.env.FUZZ_OPERATIONS ?? "1000000",
            FUZZ_RUNS: process.env.FUZZ_RUNS ?? "200",
            FUZZ_BATCHES: process.env.FUZZ_BATCHES ?? "40",
          },
          testTimeout: 0,
        },
      ),
      project("limits", ["test/**/*.limits.ts"], { testTimeout: 600_000 }),
    ],
  },
});
