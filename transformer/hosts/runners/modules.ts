import { dirname, join } from "node:path";
import { memo } from "../../compiler/compiler.js";
import { canonical, findAbove } from "../modules/paths.js";
import type { Workspace } from "../modules/workspace.js";
import { digestOf, DiskCache } from "./disk-cache.js";
import { areUnchanged, InputRecorder, type Inputs } from "./inputs.js";
import type { Runnable, Wanted } from "./runnable.js";

interface Entry {
  readonly runnable: Runnable;
  /** The key of the inputs that it was compiled from. */
  readonly inputs: string;
}

/* eslint-disable @typescript-eslint/no-require-imports -- A run that the cache serves loads no compiler. */
const loadWorkspace = (): typeof import("../modules/workspace.js") => require("../modules/workspace.js") as never;
const loadRunnable = (): typeof import("./runnable.js") => require("./runnable.js") as never;
/* eslint-enable @typescript-eslint/no-require-imports */

/**
 * The compiled modules of one run. A type anywhere can change any module's output, so the cache holds only while nothing
 * that the compiler read has changed. It is kept by the run's first module, since one that no tsconfig.json includes
 * adds to the program.
 */
export class Modules {
  private readonly recorder = new InputRecorder();
  private readonly loaded = new Map<string, Runnable>();
  private readonly validity = new Map<string, boolean>();
  /** Served from the cache, and not yet known to the compiler. */
  private readonly unseen: string[] = [];
  private workspace: Workspace | undefined;
  private run: { cache: DiskCache; firstPath: string } | undefined;
  private saved = { version: -1, key: "" };

  /** @throws the module's errors. Its advice is printed. */
  get(given: string, wanted: Wanted): Runnable {
    const path = canonical(given);
    return memo(this.loaded, `${wanted} ${path}`, () => {
      const { cache, firstPath } = (this.run ??= { cache: cacheFor(path), firstPath: path });
      const key = digestOf(firstPath, path, wanted);
      let entry = cache.get(key) as Entry | undefined;
      if (entry !== undefined && this.holds(cache, entry.inputs)) this.unseen.push(path);
      else cache.set(key, (entry = { runnable: this.compile(path, wanted), inputs: this.saveInputs(cache) }));
      for (const { message } of entry.runnable.advice) warn(message);
      return entry.runnable;
    });
  }

  /** For a name that the host could not resolve, such as one under `paths`. */
  resolve(specifier: string, importer: string): string | undefined {
    return this.open().compilationFor(importer).resolve(specifier, importer);
  }

  /** For a host that outlives an edit. */
  isCurrent(): boolean {
    const { run, validity } = this;
    const fromCache = [...validity].flatMap(([key, isValid]) => (isValid ? [run?.cache.get(key) as Inputs] : []));
    return [this.recorder.inputs, ...fromCache].every((inputs) => inputs !== undefined && areUnchanged(inputs));
  }

  private holds(cache: DiskCache, key: string): boolean {
    return memo(this.validity, key, () => {
      const inputs = cache.get(key) as Inputs | undefined;
      return inputs !== undefined && areUnchanged(inputs);
    });
  }

  private open(): Workspace {
    return (this.workspace ??= new (loadWorkspace().Workspace)({}, { runsOutput: true }, this.recorder.load));
  }

  private compile(path: string, wanted: Wanted): Runnable {
    const workspace = this.open();
    for (const earlier of this.unseen.splice(0)) workspace.compilationFor(earlier).include(earlier);
    // Its "type" decides the format.
    for (let folder = dirname(path); folder !== dirname(folder); folder = dirname(folder))
      this.recorder.note(join(folder, "package.json"));
    const compilation = workspace.compilationFor(path);
    const runnable = loadRunnable().makeRunnable(compilation, path, wanted);
    for (const other of compilation.takeOutdated())
      warn(`derive-trace: ${path} changes the code of ${other}, which has been loaded. Include both in tsconfig.json.`);
    return runnable;
  }

  private saveInputs(cache: DiskCache): string {
    const { version, inputs } = this.recorder;
    if (version !== this.saved.version) {
      this.saved = { version, key: digestOf(JSON.stringify(inputs)) };
      cache.set(this.saved.key, inputs);
    }
    return this.saved.key;
  }
}

function cacheFor(path: string): DiskCache {
  const packages = findAbove(dirname(path), "node_modules");
  return new DiskCache(packages && join(packages, ".cache/derive-trace"));
}

function warn(message: string): void {
  process.stderr.write(`${message}\n`);
}
