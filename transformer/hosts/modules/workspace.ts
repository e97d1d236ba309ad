import { dirname, resolve } from "node:path";
import type ts from "typescript";
import { memo } from "../../compiler/compiler.js";
import { type Options, optionsIn } from "../../compiler/options.js";
import { loadCompiler, readConfig, type Toolchain, withReferences } from "../load-compiler.js";
import { Compilation } from "./compilation.js";
import { canonical } from "./paths.js";
import type { HostTraits } from "./settings.js";

/** These override the options of the plugin's entry in tsconfig.json. */
export interface WorkspaceOptions extends Options {
  /** The tsconfig.json for every module. By default each module has the nearest one above it. */
  readonly tsconfig?: string;
}

/** Finds the compilation that each module belongs to. Most builds have one. */
export class Workspace {
  private readonly compilations = new Map<
    string,
    { compilation: Compilation; optionsText: string; firstPath: string }
  >();
  /** Both are read again after any change. */
  private configs = new Map<string, ts.ParsedCommandLine>();
  private current = new Map<ts.ParsedCommandLine, Compilation>();

  constructor(
    private readonly options: WorkspaceOptions,
    private readonly traits: HostTraits,
    private readonly load: (folder: string) => Toolchain = loadCompiler,
  ) {}

  get all(): Compilation[] {
    return [...this.compilations.values()].map(({ compilation }) => compilation);
  }

  /** Something on disk may have changed. */
  invalidate(): void {
    this.configs = new Map();
    this.current = new Map();
  }

  /** Whether a file that has been used since the last `invalidate` has changed since it was read. */
  isBehindDisk(): boolean {
    return [...this.current.values()].some((compilation) => compilation.editedFiles().length > 0);
  }

  /** The modules that must be compiled again though neither they nor anything that they import has changed. */
  takeOutdated(): string[] {
    return [...this.compilations.values()].flatMap(({ compilation, firstPath }) =>
      this.compilationFor(firstPath) === compilation ? compilation.takeOutdated() : [],
    );
  }

  compilationFor(path: string): Compilation {
    const { tsconfig, ...given } = this.options;
    const toolchain = this.load(dirname(tsconfig === undefined ? path : resolve(tsconfig)));
    const config = this.configFor(toolchain, path);
    return memo(this.current, config, () => {
      const key = (config.options.configFilePath as string | undefined) ?? "";
      const optionsText = JSON.stringify(config.options);
      const known = this.compilations.get(key);
      if (known?.optionsText === optionsText) {
        known.compilation.refresh(config);
        return known.compilation;
      }
      const compilation = new Compilation(toolchain, config, { ...optionsIn(config.options), ...given }, this.traits);
      this.compilations.set(key, { compilation, optionsText, firstPath: path });
      return compilation;
    });
  }

  /** The nearest tsconfig.json or, where that only refers to others, the one of them that includes the file. */
  private configFor(toolchain: Toolchain, path: string): ts.ParsedCommandLine {
    const { ts: host, sys } = toolchain;
    const { tsconfig } = this.options;
    const read = (configPath: string): ts.ParsedCommandLine =>
      memo(this.configs, configPath, () => {
        const fail = ({ messageText }: ts.Diagnostic): never => {
          throw new Error(`derive-trace: ${host.flattenDiagnosticMessageText(messageText, "\n")}`);
        };
        return readConfig(toolchain, configPath, {}, fail) as ts.ParsedCommandLine;
      });
    const nearest =
      tsconfig === undefined ? host.findConfigFile(dirname(path), sys.fileExists) : canonical(resolve(tsconfig));
    if (nearest === undefined)
      return memo(this.configs, "", () => ({ options: { strict: true }, fileNames: [], errors: [] }));
    const config = read(nearest);
    if (config.projectReferences === undefined || config.fileNames.includes(path)) return config;
    return withReferences(toolchain, config, read).find(({ fileNames }) => fileNames.includes(path)) ?? config;
  }
}
