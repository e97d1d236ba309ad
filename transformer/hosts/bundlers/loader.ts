// "derive-trace/loader": for Turbopack, and for the rules of webpack and Rspack.

import { normalize } from "node:path";
import { memo } from "../../compiler/compiler.js";
import { compileError } from "../modules/messages.js";
import { sourceBehind } from "../modules/paths.js";
import { overlayOf } from "../modules/text.js";
import { Workspace, type WorkspaceOptions } from "../modules/workspace.js";
import { formatFor, type ModuleContext } from "./webpack-module.js";

/** The part of webpack's loader interface that Turbopack has too. */
interface LoaderContext extends ModuleContext {
  readonly resourcePath: string;
  readonly resourceQuery?: string;
  /** A new object for each build. */
  readonly _compilation?: object;
  getOptions(): WorkspaceOptions;
  addDependency(path: string): void;
  emitWarning(warning: Error): void;
  callback(error: Error | null, code?: string, map?: object): void;
}

interface Shared {
  readonly workspace: Workspace;
  build?: object;
}

const workspaces = new Map<string, Shared>();

function loader(this: LoaderContext, source: string): void {
  const path = sourceBehind(this.resourcePath + (this.resourceQuery ?? ""));
  const format = formatFor(this);
  if (path === undefined || format === undefined) return this.callback(null, source);
  const options = this.getOptions();
  const shared = memo(workspaces, JSON.stringify(options), (): Shared => ({ workspace: new Workspace(options, {}) }));
  // Turbopack does not say when a build starts, so there the files are looked at again for each module.
  if (shared.build === undefined || shared.build !== this._compilation) shared.workspace.invalidate();
  shared.build = this._compilation && "hooks" in this._compilation ? this._compilation : undefined;

  const compiled = shared.workspace.compilationFor(path).compile(path, overlayOf(path, source));
  for (const file of [...compiled.dependencies(), ...compiled.influences()]) this.addDependency(normalize(file));
  for (const advice of compiled.advice) this.emitWarning(compileError([advice]));
  // `emitError` would not fail a build under Turbopack.
  if (compiled.errors.length > 0) return this.callback(compileError(compiled.errors));
  const { code, map } = compiled.emit(format);
  this.callback(null, code, JSON.parse(map) as object);
}

export = loader as (this: unknown, source: string) => void;
