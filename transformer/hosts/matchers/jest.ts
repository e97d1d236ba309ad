// "derive-trace/jest": for `setupFilesAfterEnv`. The preset has it already.

import { type Expect, teachContents } from "./contents.js";

// Jest itself provides this module, whether or not it injects globals.
// eslint-disable-next-line @typescript-eslint/no-require-imports
teachContents((require("@jest/globals") as { expect: Expect }).expect);

// On Node 20 the sandbox of Jest 29 lacks the symbols that `using` needs. These are the ones that Node has outside it.
for (const name of ["dispose", "asyncDispose"])
  if (!(name in Symbol)) Object.defineProperty(Symbol, name, { value: Symbol.for(`nodejs.${name}`) });
