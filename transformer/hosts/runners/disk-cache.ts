import { createHash, randomUUID } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const KEPT_MS = 7 * 24 * 3600 * 1000;

export function digestOf(...parts: string[]): string {
  return createHash("sha256").update(parts.join("\0")).digest("hex").slice(0, 32);
}

/** Values by key, shared between processes. Whatever goes wrong with it is a miss. With no folder it keeps nothing. */
export class DiskCache {
  private isPrepared = false;

  constructor(private readonly folder: string | undefined) {}

  get(key: string): unknown {
    try {
      return this.folder === undefined ? undefined : JSON.parse(readFileSync(join(this.folder, key), "utf8"));
    } catch {
      return undefined;
    }
  }

  set(key: string, value: unknown): void {
    const { folder } = this;
    if (folder === undefined) return;
    try {
      if (!this.isPrepared) this.prepare(folder);
      // Renamed into place, so that no other process reads half of it.
      const draft = join(folder, randomUUID());
      writeFileSync(draft, JSON.stringify(value));
      renameSync(draft, join(folder, key));
    } catch {
      // The disk is full, or read-only.
    }
  }

  private prepare(folder: string): void {
    this.isPrepared = true;
    mkdirSync(folder, { recursive: true });
    for (const path of readdirSync(folder).map((name) => join(folder, name)))
      if (statSync(path).mtimeMs < Date.now() - KEPT_MS) rmSync(path, { force: true });
  }
}
