// "derive-trace/jest": for `setupFilesAfterEnv`. The preset has it already.

import { type Expect, teachContents } from "./contents.js";

// Jest itself provides this module, whether or not it injects globals.
// eslint-disable-next-line @typescript-eslint/no-require-imports
teachContents((require("@jest/globals") as { expect: Expect }).expect);
