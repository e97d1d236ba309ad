// "derive-trace/vitest": for `setupFiles`.

import { expect } from "vitest";
import { teachContents } from "./contents.js";

teachContents(expect);
