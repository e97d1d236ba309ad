export interface BundlerOptions {
  /** The tsconfig.json for every module. By default each module has the nearest one above it. */
  readonly tsconfig?: string;
  /** These override the options of the plugin's entry in tsconfig.json. */
  readonly hazards?: "root" | "error" | "off";
  readonly optimize?: boolean;
  /**
   * Whether the build is of a library, which then gets a file with what its users' builds need. By default it is under
   * tsup and tsdown, and where package.json has `types` or `exports`, or has derive-trace as a peer dependency.
   */
  readonly library?: boolean;
}

/** The function that each bundler's entry point is. It has itself as `default`, for every way of importing it. */
export interface PluginFactory<Plugin> {
  (options?: BundlerOptions): Plugin;
  readonly default: PluginFactory<Plugin>;
}
