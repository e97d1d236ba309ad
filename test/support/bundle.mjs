// Bundles main.ts in the current folder to out/bundle.js with one bundler, and prints "built" or "failed: ..." after
// each build. It is copied into the project under test, so it finds that project's packages.
import { resolve } from "node:path";

const [bundler, mode] = process.argv.slice(2);
const isWatching = mode === "watch";
const { default: deriveTrace } = await import(`derive-trace/${bundler.replace("webpack-", "")}`);
const entry = resolve("main.ts");
const done = (error) => console.log(error ? `failed: ${JSON.stringify(error)}` : "built");
const fromRollup = ({ message, loc, errors }) => (errors ? fromRollup(errors[0]) : { message, line: loc?.line });
const onEvent = ({ code, error, result }) => {
  result?.close();
  if (code === "BUNDLE_END" || code === "ERROR") done(error && fromRollup(error));
};

const WITH_LOADER = { module: { rules: [{ test: /\.ts$/, loader: "derive-trace/loader" }] } };

const BUNDLERS = {
  async rollup() {
    const { rollup, watch } = await import("rollup");
    const { nodeResolve } = await import("@rollup/plugin-node-resolve");
    const options = {
      input: entry,
      plugins: [deriveTrace(), nodeResolve()],
      onwarn() {},
      output: { file: "out/bundle.js", format: "cjs", sourcemap: true },
    };
    if (isWatching) watch(options).on("event", onEvent);
    else
      await rollup(options).then(
        (build) => build.write(options.output).then(() => done()),
        (error) => done(fromRollup(error)),
      );
  },
  async vite() {
    const { build } = await import("vite");
    const lib = { entry, formats: ["cjs"], fileName: () => "bundle.js" };
    const options = {
      logLevel: "silent",
      plugins: [deriveTrace()],
      build: { lib, outDir: "out", sourcemap: true, minify: false, watch: isWatching ? {} : null },
    };
    if (isWatching) (await build(options)).on("event", onEvent);
    else
      await build(options).then(
        () => done(),
        (error) => done(fromRollup(error)),
      );
  },
  async esbuild() {
    const { context } = await import("esbuild");
    const report = ({ errors: [error] }) => done(error && { message: error.text, line: error.location?.line });
    const plugins = [deriveTrace(), { name: "report", setup: (build) => build.onEnd(report) }];
    const builder = await context({
      entryPoints: [entry],
      bundle: true,
      outfile: "out/bundle.js",
      sourcemap: true,
      logLevel: "silent",
      plugins,
    });
    if (isWatching) await builder.watch();
    else
      await builder
        .rebuild()
        .catch(() => {})
        .finally(builder.dispose);
  },
  async rolldown() {
    const { rolldown, watch } = await import("rolldown");
    const options = {
      input: entry,
      plugins: [deriveTrace()],
      onwarn() {},
      output: { file: "out/bundle.js", format: "cjs", sourcemap: true },
    };
    if (isWatching) watch(options).on("event", onEvent);
    else
      await (await rolldown(options)).write(options.output).then(
        () => done(),
        (error) => done(fromRollup(error)),
      );
  },
  webpack: async () => likeWebpack((await import("webpack")).default, { plugins: [deriveTrace()] }),
  rspack: async () => likeWebpack((await import("@rspack/core")).rspack, { plugins: [deriveTrace()] }),
  loader: async () => likeWebpack((await import("@rspack/core")).rspack, WITH_LOADER),
  "webpack-loader": async () => likeWebpack((await import("webpack")).default, WITH_LOADER),
};

function likeWebpack(webpack, own) {
  const output = { path: resolve("out"), filename: "bundle.js" };
  const options = {
    mode: "development",
    target: "node",
    entry,
    output,
    devtool: "source-map",
    watch: isWatching,
    ...own,
  };
  webpack({ ...options, resolve: { extensionAlias: { ".js": [".ts", ".js"] } } }, (fatal, stats) => {
    const [error] = fatal ? [fatal] : stats.toJson().errors;
    done(error && { message: error.message, line: Number(/\.ts:(\d+)/.exec(error.message)?.[1]) });
  });
}

await BUNDLERS[bundler]();
