import deriveTrace from "derive-trace/vite";

export default { plugins: [deriveTrace()], build: { outDir: "../../build/three-page", emptyOutDir: true } };
