import { readFileSync } from "node:fs";
import { join } from "node:path";
import deriveTrace from "derive-trace/vite";
import { build } from "vite";
import { expect, test } from "vitest";
import { openInChromium } from "../support/browser.js";
import { ROOT } from "../support/compile.js";
import { project } from "../support/shell.js";

const WORKER = `import { SharedHeap } from "derive-trace/sync";
import { churn, classes } from "./bank.js";
onmessage = ({ data: { handle, ticket, threadId } }) => {
  const heap = SharedHeap.attach(handle, { classes, threadId });
  const shared = heap.receive(ticket);
  if (threadId === 99) heap.write(() => { postMessage("holding"); for (;;); });
  churn(heap, shared, threadId, 500);
  heap[Symbol.dispose]();
  postMessage("done");
};`;

const PAGE = `import { SharedHeap } from "derive-trace/sync";
import { audit, classes, openBank } from "./bank.js";
const heap = new SharedHeap({ classes, maxBytes: 1 << 24 });
const shared = openBank(heap);
const total = () => { const guard = shared.read(); const sum = audit(guard.value); guard.release(); return sum; };
const start = (threadId) => new Promise((resolve) => {
  const worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
  worker.onmessage = () => resolve(worker);
  worker.postMessage({ handle: heap.handle, ticket: shared.send(), threadId });
});
await Promise.all([1, 2, 3, 4].map(start));
console.log(total(), shared.strongCount, heap.stats.collections > 0);
const stuck = await start(99);
try { total(); } catch (error) { console.log(shared.tryRead(), error.message); }
stuck.terminate();
heap.recover(99);
console.log(total(), shared.strongCount);`;

test("Web Workers share a heap with a main thread that cannot wait", async () => {
  const bank = readFileSync(join(ROOT, "test/threads/bank.ts"));
  const folder = project({
    "bank.ts": bank,
    "worker.js": WORKER,
    "page.js": PAGE,
    "index.html": '<script type="module" src="./page.js"></script>',
  });
  await build({
    root: folder,
    configFile: false,
    logLevel: "error",
    plugins: [deriveTrace()],
    worker: { plugins: () => [deriveTrace()] },
  });
  const lines = await openInChromium(folder, "dist");
  await expect
    .poll(() => lines, { timeout: 60_000 })
    .toEqual(["2000 1 true", expect.stringMatching(/^undefined Cannot read now: .* not allowed to wait/), "2000 1"]);
});
