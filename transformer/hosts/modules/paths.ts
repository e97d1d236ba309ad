import { existsSync, readFileSync, realpathSync, statSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";

export const SOURCE = /(?<!\.d)\.[cm]?tsx?$/;
/** Ways of asking for a file as something other than a module. */
export const AS_ASSET = /[?&](raw|url|worker|sharedworker)(&|$)/;

/** The package's own manifest, which changes when the plugin does. */
export const OWN_MANIFEST = join(__dirname, "../../../../package.json");

/** As the compiler spells it. Links are followed, or one file would be in a program twice. */
export function canonical(path: string): string {
  return (existsSync(path) ? realpathSync.native(path) : path).replaceAll("\\", "/");
}

/** The file behind a module's id, if it is a TypeScript source. */
export function sourceBehind(id: string): string | undefined {
  // A folder's name may have a question mark too.
  const path = [id, id.replace(/[?#][^/\\]*$/, ""), id.replace(/\?.*$/, "")].find(
    (each) => SOURCE.test(each) && isAbsolute(each) && !each.includes("\0") && existsSync(each),
  );
  return path === undefined || AS_ASSET.test(id.slice(path.length)) ? undefined : canonical(path);
}

/** The nearest path of this name in `folder` or above it. */
export function findAbove(folder: string, name: string): string | undefined {
  const path = join(folder, name);
  if (existsSync(path)) return path;
  return dirname(folder) === folder ? undefined : findAbove(dirname(folder), name);
}

export interface PackageManifest {
  readonly [field: string]: unknown;
  readonly type?: string;
  readonly version?: string;
  readonly dependencies?: Readonly<Record<string, string>>;
  readonly devDependencies?: Readonly<Record<string, string>>;
  readonly peerDependencies?: Readonly<Record<string, string>>;
}

/** The nearest package.json. One that is missing or broken is for the host to report. */
export function packageAbove(folder: string): PackageManifest {
  try {
    return (JSON.parse(readFileSync(findAbove(folder, "package.json") ?? "", "utf8").trim()) ?? {}) as PackageManifest;
  } catch {
    return {};
  }
}

export function isInLibrary(folder: string): boolean {
  const { types, typings, exports, peerDependencies } = packageAbove(folder);
  return (types ?? typings ?? exports ?? peerDependencies?.["derive-trace"]) !== undefined;
}

/** Changes whenever the file does. */
export function stampOf(path: string): string {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    return stats === undefined
      ? ""
      : stats.isDirectory()
        ? "folder"
        : `${stats.mtimeMs} ${stats.ctimeMs} ${stats.size}`;
  } catch {
    // Part of the path is a file.
    return "";
  }
}
