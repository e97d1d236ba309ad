import type ts from "typescript";
import { memo, type TypeScript } from "../compiler/compiler.js";
import { MANIFEST_NAME } from "../compiler/relevance.js";
import { isStatic } from "../compiler/syntax.js";
import type { Opening } from "../shapes/shape.js";
import { BundledManifests } from "./bundled-manifest.js";

// A declaration file loses decorators, bodies and the types of private fields. So the plugin adds one constant to it,
// whose type is a string of JSON with what a user's build needs. Packages that are published keep their manifests:
// fields may be added here, and never change their meaning.

export interface Manifest {
  readonly classes?: Readonly<Record<string, ClassEntry>>;
  /** The functions that can collect. */
  readonly collects?: Readonly<Record<string, CollectEntry>>;
  /** What generic functions and classes require of their type arguments, by position, beyond their written bounds. */
  readonly demands?: Readonly<Record<string, readonly (Demand | null)[]>>;
  /** The file's types under which the library holds subtypes with references. */
  readonly opens?: readonly OpenEntry[];
  /** It was built with inserted roots, and so roots whatever it is given. */
  readonly roots?: true;
  /** What becomes of the callbacks that functions are given, for users who build in another mode. */
  readonly callsBack?: Readonly<Record<string, CallbackEntry>>;
  /** With `roots`: something that the library throws can hold references. */
  readonly throws?: true;
  /** With `roots`: the names of the types that it gives to `heap.manage`, each with those of what disposes one by hand. */
  readonly manages?: Readonly<Record<string, readonly string[]>>;
}

export interface OpenEntry {
  /** Of the type's members. Its values may be held as any type that requires no others. */
  readonly names: readonly string[];
  readonly opening: Opening;
}

/**
 * - safe: a callback may collect, if the caller keeps the arguments
 * - unrooted: the function uses a reference of its own, unrooted, after a callback
 * - stored: it keeps a callback in the heap, and counts on it to say what it captures
 */
export type CallbackEntry = "safe" | "unrooted" | "stored";

export type Demand = "Trace" | "EmptyTrace";

export interface ClassEntry {
  readonly tracing: "traced" | "empty";
  readonly isPacked?: boolean;
  /** The positions of the type parameters that it stores. */
  readonly stores?: readonly number[];
  readonly holdsGc?: boolean;
  /** It is, or holds, something with hooks or a view. */
  readonly mustBeSeen?: boolean;
}

export interface CollectEntry {
  /** The calls from it down to the collector. */
  readonly chain: readonly string[];
  /** The positions of the arguments that stay valid; -1 is the receiver. */
  readonly keeps?: readonly number[];
  /** It collects while what it returns is iterated. */
  readonly isGenerator?: boolean;
}

/** Reads the manifests of declaration files. */
export class Manifests {
  private readonly byFile = new Map<ts.SourceFile, Manifest | undefined>();
  private hasRoots: boolean | undefined;

  private readonly bundled: BundledManifests;

  constructor(private readonly host: TypeScript) {
    this.bundled = new BundledManifests(host);
  }

  of(file: ts.SourceFile): Manifest | undefined {
    return file.isDeclarationFile ? memo(this.byFile, file, () => this.read(file)) : undefined;
  }

  /** Whether some library of the program was built with inserted roots. */
  anyHasRoots(program: ts.Program): boolean {
    return (this.hasRoots ??= program.getSourceFiles().some((file) => this.of(file)?.roots));
  }

  entryFor<K extends "classes" | "collects" | "demands" | "callsBack">(
    section: K,
    declaration: ts.Node,
  ): NonNullable<Manifest[K]>[string] | undefined {
    const entries = this.of(declaration.getSourceFile())?.[section];
    const path = entries && pathOf(this.host, declaration);
    return entries && path !== undefined && Object.hasOwn(entries, path)
      ? (entries[path] as NonNullable<Manifest[K]>[string])
      : undefined;
  }

  private read(file: ts.SourceFile): Manifest | undefined {
    const { host } = this;
    for (const statement of file.statements.filter(host.isVariableStatement)) {
      const [{ name, type } = {}] = statement.declarationList.declarations;
      if (!name || !host.isIdentifier(name) || name.text !== MANIFEST_NAME) continue;
      if (!type || !host.isLiteralTypeNode(type) || !host.isStringLiteralLike(type.literal)) continue;
      try {
        return JSON.parse(type.literal.text) as Manifest;
      } catch {
        // Without its manifest a library's classes read as plain ones, and using them is reported.
        return undefined;
      }
    }
    return this.bundled.of(file);
  }
}

/**
 * Names a declaration in the same way in a source file and in its declaration file: `Outer.Inner.method`, or
 * `make.()` for a function that `make` returns. Undefined for what no declaration file would show.
 */
export function pathOf(host: TypeScript, declaration: ts.Node): string | undefined {
  const steps: string[] = [];
  for (let node = declaration; !host.isSourceFile(node); node = node.parent) {
    const isLocal =
      host.isVariableDeclaration(node) || host.isFunctionDeclaration(node) || host.isClassDeclaration(node);
    if (host.isParameter(node) && !host.isParameterPropertyDeclaration(node, node.parent)) return undefined;
    if (isLocal && host.findAncestor(node.parent, host.isFunctionLike)) return undefined;
    const step = stepOf(host, node);
    if (step !== undefined) steps.unshift(step);
  }
  return steps.length > 0 ? steps.join(".") : undefined;
}

function stepOf(host: TypeScript, node: ts.Node): string | undefined {
  if (host.isExportAssignment(node)) return "default";
  if (host.isArrowFunction(node) || host.isFunctionExpression(node) || host.isFunctionTypeNode(node)) {
    const { parent } = node;
    return host.isReturnStatement(parent) || host.isFunctionLike(parent) ? "()" : undefined;
  }
  const isNamed =
    host.isClassElement(node) ||
    host.isTypeElement(node) ||
    host.isObjectLiteralElement(node) ||
    host.isParameter(node);
  if (!isNamed && !host.isDeclarationStatement(node) && !host.isVariableDeclaration(node)) return undefined;
  const { name } = node as ts.NamedDeclaration;
  if (name === undefined) return host.isDeclarationStatement(node) ? "default" : undefined;
  const text = (name as Partial<ts.Identifier>).text ?? name.getText();
  return text === "_default" ? "default" : isStatic(host, node) ? `static ${text}` : text;
}
