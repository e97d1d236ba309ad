export interface BundlerOptions {
  /** The tsconfig.json for every module. By default each module has the nearest one above it. */
  readonly tsconfig?: string;
  /** These override the options of the plugin's entry in tsconfig.json. */
  readonly hazards?: "error" | "off";
  readonly optimize?: boolean;
}

/** The function that each bundler's entry point is. It has itself as `default`, for every way of importing it. */
export interface PluginFactory<Plugin> {
  (options?: BundlerOptions): Plugin;
  readonly default: PluginFactory<Plugin>;
}
