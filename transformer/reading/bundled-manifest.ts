import { posix } from "node:path";
import type ts from "typescript";
import { memo, type TypeScript } from "../compiler/compiler.js";
import type { Manifest } from "./manifest.js";

// A tool that bundles declarations makes them with no plugin, or drops the constant that holds the manifest. So such a
// library has all its manifests in one file beside its output. Fields may be added here, and never change their meaning.

export const BUNDLED_MANIFEST = "derive-trace.manifest.json";

export const SECTIONS = ["classes", "collects", "demands", "callsBack"] as const;

/** One top-level declaration. The paths of its entries leave out its name, which a bundler may change. */
export interface Declared extends Pick<Manifest, (typeof SECTIONS)[number]> {
  readonly name: string;
  /** Tells it from others of that name. */
  readonly outline: readonly string[];
}

export interface BundledManifest extends Pick<Manifest, "opens" | "roots" | "throws" | "manages"> {
  readonly declarations: readonly Declared[];
}

/** The top-level declarations of a source file or a declaration file, each with what is alike in both. */
export function outlinesOf(host: TypeScript, file: ts.SourceFile): Map<string, string[]> {
  const outlines = new Map<string, string[]>();
  const nameOf = (node: ts.Node): string[] => {
    const { name } = node as ts.NamedDeclaration;
    return name && (host.isIdentifier(name) || host.isStringLiteral(name)) ? [name.text] : [];
  };
  for (const statement of file.statements) {
    for (const node of host.isVariableStatement(statement) ? statement.declarationList.declarations : [statement]) {
      const isDefault =
        host.isExportAssignment(node) || host.isClassDeclaration(node) || host.isFunctionDeclaration(node);
      const [name = isDefault ? "default" : undefined] = nameOf(node);
      if (name === undefined) continue;
      const members: readonly ts.Node[] =
        host.isClassLike(node) || host.isInterfaceDeclaration(node) ? node.members : [];
      const parameters = [node, ...members.filter(host.isConstructorDeclaration)].flatMap((each) =>
        host.isFunctionLike(each) ? each.parameters : [],
      );
      memo(outlines, name, () => []).push(...[...members, ...parameters].flatMap(nameOf));
    }
  }
  return outlines;
}

/** Finds the bundled manifests of libraries, and makes from them the manifest of each declaration file. */
export class BundledManifests {
  private readonly packageRoots = new Map<string, string | undefined>();
  private readonly byFolder = new Map<string, BundledManifest[]>();

  constructor(private readonly host: TypeScript) {}

  of(file: ts.SourceFile): Manifest | undefined {
    const bundles = this.beside(file.fileName);
    if (bundles.length === 0) return undefined;
    const declarations = bundles.flatMap((bundle) => bundle.declarations);
    const matches = [...outlinesOf(this.host, file)].map(([name, outline]) => ({
      name: name === "_default" ? "default" : name,
      declared: bestMatch(declarations, name, outline),
    }));
    const sections = SECTIONS.flatMap((section) => {
      const entries = matches.flatMap(({ name, declared }) =>
        Object.entries<unknown>(declared?.[section] ?? {}).map(([rest, entry]) => [name + rest, entry] as const),
      );
      return entries.length > 0 ? [[section, Object.fromEntries(entries)] as const] : [];
    });
    return {
      ...Object.fromEntries(sections),
      opens: bundles.flatMap(({ opens }) => opens ?? []),
      ...(bundles.every(({ roots }) => roots) && { roots: true }),
      ...(bundles.some(({ throws }) => throws) && { throws: true }),
      manages: Object.fromEntries(bundles.flatMap(({ manages }) => Object.entries(manages ?? {}))),
    };
  }

  /** Those in the same top-level folder of the same package, such as `dist`. */
  private beside(path: string): BundledManifest[] {
    const root = this.packageRootOf(posix.dirname(path));
    if (root === undefined) return [];
    const [top = "", ...below] = path.slice(root.length + 1).split("/");
    const folder = below.length > 0 ? `${root}/${top}` : root;
    return memo(this.byFolder, folder, () =>
      this.host.sys
        .readDirectory(folder, [".json"], undefined, [`**/${BUNDLED_MANIFEST}`], folder === root ? 1 : 3)
        .flatMap((found) => this.read(found) ?? []),
    );
  }

  /** Undefined unless the package names derive-trace, which spares all others the search. */
  private packageRootOf(folder: string): string | undefined {
    return memo(this.packageRoots, folder, () => {
      const text = this.host.sys.readFile(`${folder}/package.json`);
      if (text?.includes('"derive-trace"')) return /"name":\s*"derive-trace"/.test(text) ? undefined : folder;
      const isTop = text?.includes('"name"') || folder.endsWith("/node_modules") || posix.dirname(folder) === folder;
      return isTop ? undefined : this.packageRootOf(posix.dirname(folder));
    });
  }

  private read(path: string): BundledManifest | undefined {
    try {
      const manifest = JSON.parse(this.host.sys.readFile(path) ?? "") as BundledManifest;
      return manifest.declarations.every(({ outline }) => Array.isArray(outline)) ? manifest : undefined;
    } catch {
      // Without its manifest a library's classes read as plain ones, and using them is reported.
      return undefined;
    }
  }
}

/** Bundlers tell two of one name apart as `Node$1` or `Node_2`, and call a default export `_default` or `file_default`. */
function bestMatch(all: readonly Declared[], name: string, outline: readonly string[]): Declared | undefined {
  const original = name.replace(/(\$|_)\d+$/, "").replace(/^.*_default$|^export_default$/, "default");
  const wanted = new Set(outline);
  const distance = (declared: Declared): number => {
    const own = new Set(declared.outline);
    return own.size + wanted.size - 2 * [...own].filter((each) => wanted.has(each)).length;
  };
  const candidates = all.filter((declared) => declared.name === name || declared.name === original);
  return candidates.sort((a, b) => distance(a) - distance(b))[0];
}
