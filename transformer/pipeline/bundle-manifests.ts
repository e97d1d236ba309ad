import type ts from "typescript";
import { type BundledManifest, type Declared, outlinesOf, SECTIONS } from "../reading/bundled-manifest.js";
import type { Manifest } from "../reading/manifest.js";
import type { Project } from "./project.js";

const TEST = /\.(test|spec)\.[cm]?tsx?$/;

/** The text of the file that a library with bundled declarations needs. Undefined if there is nothing to say. */
export function bundledManifestOf(builds: readonly { program: ts.Program; project: Project }[]): string | undefined {
  const declarations: Declared[] = [];
  const manifests: Manifest[] = [];
  for (const { program, project } of builds) {
    for (const file of program
      .getSourceFiles()
      .filter((each) => !each.isDeclarationFile && !TEST.test(each.fileName))) {
      const manifest = project.manifestOf(file);
      if (manifest !== undefined) manifests.push(manifest);
      for (const [name, outline] of outlinesOf(project.host, file))
        declarations.push({ name, outline, ...entriesUnder(name, manifest ?? {}) });
    }
  }
  if (manifests.length === 0) return undefined;
  // One with no entries is listed only so that it is not taken for another of its name.
  const named = new Set(
    declarations.filter((each) => SECTIONS.some((section) => each[section])).map(({ name }) => name),
  );
  const bundled: BundledManifest = {
    declarations: declarations.filter(({ name }) => named.has(name)),
    opens: manifests.flatMap(({ opens }) => opens ?? []),
    roots: manifests.every(({ roots }) => roots) || undefined,
    throws: manifests.some(({ throws }) => throws) || undefined,
    manages: manifests.find(({ manages }) => manages)?.manages,
  };
  return JSON.stringify(bundled);
}

function entriesUnder(name: string, manifest: Manifest): Partial<Declared> {
  const sections = SECTIONS.flatMap((section) => {
    const entries = Object.entries<unknown>(manifest[section] ?? {})
      .filter(([path]) => path.split(".")[0] === name)
      .map(([path, entry]) => [path.slice(name.length), entry] as const);
    return entries.length > 0 ? [[section, Object.fromEntries(entries)] as const] : [];
  });
  return Object.fromEntries(sections);
}
