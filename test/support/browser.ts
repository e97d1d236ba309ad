import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";
import { preview } from "vite";
import { onTestFinished } from "vitest";

/** Serves a built folder on this machine, and opens it in the Chromium on PATH or in $CHROMIUM. */
export async function openInChromium(folder, outDir) {
  const onPath = process.env.PATH.split(delimiter).map((each) => join(each, "chromium"));
  const executablePath = process.env.CHROMIUM ?? onPath.find((path) => existsSync(path));
  if (executablePath === undefined)
    throw new Error("These tests need Chromium: install it, or set CHROMIUM to its path.");
  // Shared memory needs a page that is isolated from other origins.
  const headers = { "Cross-Origin-Opener-Policy": "same-origin", "Cross-Origin-Embedder-Policy": "require-corp" };
  const server = await preview({
    root: folder,
    configFile: false,
    logLevel: "silent",
    build: { outDir },
    preview: { host: "127.0.0.1", port: 0, headers },
  });
  const browser = await chromium.launch({
    executablePath,
    args: [
      "--disable-quic",
      "--enable-unsafe-swiftshader",
      "--enable-unsafe-webgpu",
      "--use-webgpu-adapter=swiftshader",
    ],
  });
  onTestFinished(() => browser.close().then(() => server.close()));
  const page = await browser.newPage();
  const lines = [];
  page.on("console", (message) => void (message.type() === "log" && lines.push(message.text())));
  page.on("pageerror", (error) => lines.push(`uncaught: ${error.message}`));
  await page.goto(server.resolvedUrls.local[0]);
  return lines;
}
