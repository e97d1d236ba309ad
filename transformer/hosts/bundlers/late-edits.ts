import { randomUUID } from "node:crypto";
import { rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Workspace } from "../modules/workspace.js";

/** What is used of esbuild's. */
interface Build {
  onStart(callback: () => void): void;
  onEnd(callback: () => void): void;
  /** Bun's has none, and does not watch files for a plugin. */
  onDispose?(callback: () => void): void;
}

/**
 * esbuild notes a watched file's contents only when a transform returns, which can be long after the compiler read it.
 * It would take an edit in between for built. A plugin cannot ask it for another build, except by changing a watched file.
 */
export class LateEdits {
  /** Watched by every module. It exists only between a build that missed an edit and the next. */
  readonly signal = join(tmpdir(), `derive-trace-${randomUUID()}`);

  constructor(private readonly workspace: Workspace) {}

  follow(build: Build): void {
    if (build.onDispose === undefined) return;
    const clear = (): void => rmSync(this.signal, { force: true });
    build.onStart(clear);
    build.onDispose(clear);
    build.onEnd(() => {
      if (this.workspace.isBehindDisk()) writeFileSync(this.signal, "");
    });
  }
}
