import { test } from "vitest";
import { expectAnswer, SCENARIOS } from "../plugin/optimizer-scenarios.js";
import { ESM, LEGACY } from "../support/compile.js";

test.each(SCENARIOS)("%s, as written and for an older target", async (_, source, answer) => {
  await expectAnswer(source, answer, ESM, false);
  await expectAnswer(source, answer, LEGACY, true);
});
