// What Jest loads for { "preset": "derive-trace" }.

import { join } from "node:path";

const preset: Readonly<Record<string, unknown>> = {
  transform: { "\\.[cm]?tsx?$": join(__dirname, "jest-transformer.js") },
  resolver: join(__dirname, "jest-resolver.js"),
  setupFilesAfterEnv: [join(__dirname, "../matchers/jest.js")],
  // Babel's instrumenting would count generated branches as the user's.
  coverageProvider: "v8",
};

export = preset;
