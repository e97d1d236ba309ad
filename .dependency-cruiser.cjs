// The layers of the runtime, top first. A file imports only from its own folder and from the lines below it.
const LAYERS = [
  ["abi"],
  ["sync"],
  ["snapshot"],
  ["inspection"],
  ["allocation", "collector"],
  ["lifetimes"],
  ["packed", "ordinary"],
  ["references"],
  ["raw"],
  ["api"],
  ["host"],
];
const inside = (folders) => `^runtime/(${folders.join("|")})/`;

module.exports = {
  forbidden: [
    ...LAYERS.flatMap((layer, index) =>
      layer.map((folder) => ({
        name: `${folder}-uses-only-lower-layers`,
        severity: "error",
        from: { path: inside([folder]) },
        to: { pathNot: inside([folder, ...LAYERS.slice(index + 1).flat()]) },
      })),
    ),
    {
      name: "every-folder-has-a-layer",
      severity: "error",
      from: {},
      to: { path: "^runtime/[^/]+/", pathNot: inside(LAYERS.flat()) },
    },
    { name: "no-dependencies", severity: "error", from: {}, to: { pathNot: "^runtime/" } },
    {
      name: "no-circle-at-load-time",
      severity: "error",
      from: {},
      to: { circular: true, viaOnly: { dependencyTypesNot: ["type-only"] } },
    },
  ],
  options: { tsPreCompilationDeps: true },
};
