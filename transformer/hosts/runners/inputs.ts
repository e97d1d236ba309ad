import { readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import type ts from "typescript";
import { memo } from "../../compiler/compiler.js";
import { loadCompiler, type Toolchain } from "../load-compiler.js";
import { OWN_MANIFEST, stampOf } from "../modules/paths.js";

/** All that a compilation has asked of the disk, with the answers. It can be checked with no compiler loaded. */
export interface Inputs {
  /** Those that were not there have an empty stamp. */
  readonly stamps: Record<string, string>;
  /** The sources under each folder that a tsconfig.json has searched. */
  readonly listings: Record<string, string>;
}

export function areUnchanged({ stamps, listings }: Inputs): boolean {
  return (
    Object.entries(stamps).every(([path, stamp]) => stampOf(path) === stamp) &&
    Object.entries(listings).every(([folder, listing]) => sourcesUnder(folder).join() === listing)
  );
}

export class InputRecorder {
  readonly inputs: Inputs = { stamps: {}, listings: {} };
  /** Rises with each new input. */
  version = 0;
  private readonly toolchains = new Map<Toolchain, Toolchain>();

  /** In place of `loadCompiler`. */
  readonly load = (folder: string): Toolchain => {
    const toolchain = loadCompiler(folder);
    return memo(this.toolchains, toolchain, () => this.record(toolchain));
  };

  /** Before the file is read, so that an edit in between shows as a change. */
  note(path: string): void {
    if (path in this.inputs.stamps) return;
    this.inputs.stamps[path] = stampOf(path);
    this.version++;
  }

  private record({ ts: host, sys }: Toolchain): Toolchain {
    for (const path of [OWN_MANIFEST, __filename, sys.getExecutingFilePath()]) this.note(path);
    const recording: ts.System = {
      ...sys,
      readFile: (path, encoding) => (this.note(path), sys.readFile(path, encoding)),
      fileExists: (path) => (this.note(path), sys.fileExists(path)),
      directoryExists: (path) => (this.note(path), sys.directoryExists(path)),
      readDirectory: (folder, extensions, excludes, includes = [], depth) => {
        for (const include of includes) this.list(resolve(folder, include.replace(/[^/]*[*?].*$/, "")));
        return sys.readDirectory(folder, extensions, excludes, includes, depth);
      },
    };
    return { ts: host, sys: recording };
  }

  private list(path: string): void {
    this.note(path);
    this.inputs.listings[path] ??= sourcesUnder(path).join();
  }
}

/** As `include` does, it leaves out hidden folders and packages. */
function sourcesUnder(folder: string): string[] {
  if (stampOf(folder) !== "folder") return [];
  try {
    return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
      if (entry.name.startsWith(".") || entry.name === "node_modules") return [];
      if (entry.isDirectory()) return sourcesUnder(join(folder, entry.name)).map((name) => `${entry.name}/${name}`);
      return /\.[cm]?tsx?$/.test(entry.name) ? [entry.name] : [];
    });
  } catch {
    // The compiler too passes over a folder that it may not read.
    return [];
  }
}
