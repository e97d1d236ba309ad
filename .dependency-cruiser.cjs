// Layers, top first. A file imports only from its own folder and from the lines below it.
const RUNTIME = [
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
const TRANSFORMER = [
  ["cli"],
  ["hosts"],
  ["pipeline"],
  ["emit"],
  ["checks", "roots", "addresses"],
  ["visitors", "hazards", "effects"],
  ["subtypes", "flow", "calls", "code"],
  ["reading"],
  ["shapes", "compiler"],
];

function inOrder(root, layers) {
  const inside = (folders) => `^${root}/(${folders.join("|")})/`;
  return [
    ...layers.flatMap((layer, index) =>
      layer.map((folder) => ({
        name: `${folder}-uses-only-lower-layers`,
        severity: "error",
        from: { path: inside([folder]) },
        to: { path: `^${root}/`, pathNot: inside([folder, ...layers.slice(index + 1).flat()]) },
      })),
    ),
    {
      name: "every-folder-has-a-layer",
      severity: "error",
      from: {},
      to: { path: `^${root}/[^/]+/`, pathNot: inside(layers.flat()) },
    },
  ];
}

module.exports = {
  forbidden: [
    ...inOrder("runtime", RUNTIME),
    ...inOrder("transformer", TRANSFORMER),
    { name: "no-dependencies", severity: "error", from: { path: "^runtime/" }, to: { pathNot: "^runtime/" } },
    {
      name: "runtime-by-its-entry-points",
      severity: "error",
      from: { path: "^transformer/" },
      to: { path: "^runtime/[^/]+/" },
    },
    {
      name: "no-circle-at-load-time",
      severity: "error",
      from: {},
      to: { circular: true, viaOnly: { dependencyTypesNot: ["type-only"] } },
    },
  ],
  options: { tsPreCompilationDeps: true, doNotFollow: "node_modules" },
};
