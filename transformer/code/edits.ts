import type ts from "typescript";
import { memo } from "../compiler/compiler.js";
import { KEY_PLACEHOLDER } from "./code.js";

/** In a template, it stands for the user's own expression, statement or list of statements. */
export const SELF = "__derive_trace_self__";
/** In the template of a function's body, it stands for the function's parameters. */
export const PARAMETERS = "__derive_trace_parameters__";

/**
 * `SHORTCUT(test, fast, general)` is a conditional. It is laid out so that source maps give the first two no place in the user's
 * file, where coverage would count a branch, and give the last the place of the node, for stack traces.
 */
export const SHORTCUT = "__derive_trace_shortcut__";

const PART = "__derive_trace_part__";

/** In a replacement, it stands for one of the user's expressions inside the node that is replaced. */
export function partOf(index: number): string {
  return `${PART}${index}`;
}

export function indexOfPart(name: string): number | undefined {
  return name.startsWith(PART) ? Number(name.slice(PART.length)) : undefined;
}

export interface Replacement {
  readonly text: string;
  readonly parts: readonly ts.Node[];
}

/** The order in which several templates go round one node, innermost first. */
export enum Layer {
  Box,
  Name,
  Capture,
  Result,
  Adoption,
  Release,
  Argument,
  /** From here on a value may be an address, which none of the layers above could take. */
  Hybrid,
  Consumer,
  ReadBack,
  Slot,
  Variable,
  Clear,
  Leaving,
  Guard,
  Frame,
  Statics,
  Entry,
  Kept,
  Shell,
  Sites,
}

/** Templates by node. */
export class Templates {
  private readonly byNode = new Map<ts.Node, { layer: Layer; text: string }[]>();

  get nodes(): Iterable<ts.Node> {
    return this.byNode.keys();
  }

  /** A `finally` is lowered several times, so the same template can be asked for again. */
  add(node: ts.Node, layer: Layer, text: string): void {
    const templates = memo(this.byNode, node, () => []);
    if (!templates.some((each) => each.text === text)) templates.push({ layer, text });
  }

  has(node: ts.Node): boolean {
    return this.byNode.has(node);
  }

  /** Innermost first. */
  of(node: ts.Node): string[] {
    return (this.byNode.get(node) ?? []).toSorted((a, b) => a.layer - b.layer).map(({ text }) => text);
  }
}

/** Code to put round the user's nodes, which stay as they are inside it. */
export class Edits {
  /** What takes an expression's place, before any template goes round it. */
  readonly replacements = new Map<ts.Node, Replacement>();
  /** The names of parameters to add to a function. */
  readonly parameters = new Map<ts.Node, readonly string[]>();
  /** Names that take the place of parameters' patterns. */
  readonly renamed = new Map<ts.Node, string>();
  readonly expressions = new Templates();
  readonly statements = new Templates();
  /** Round the statements of a block, a clause or a file; or round an arrow function's result, as a `return`. */
  readonly contents = new Templates();
  /** Round the statements that follow one in its block. */
  readonly following = new Templates();
  /** Round the key of an element of a pattern. */
  readonly keys = new Templates();
  /** Expressions to evaluate after one declaration of a list. */
  readonly afterDeclarations = new Templates();
  /** Statements for a static block, which becomes a class's first member. */
  readonly classes = new Templates();
  /** Members to add to a class, before its own. */
  readonly members = new Templates();
  /** Functions whose `async` and `*` move to an inner function. With a name for each, so do their parameters. */
  readonly shells = new Map<ts.Node, readonly string[] | undefined>();
  /** Lists of `const` declarations that become `let`. */
  readonly assignable = new Set<ts.Node>();
  /** Classes whose constructors are to assign their fields. */
  readonly assigning = new Set<ts.Node>();
  /** What the placeholders in templates stand for. */
  readonly placeholders: ts.Expression[] = [];

  /** Where to put a value down for a moment, to take an optional chain apart. */
  scratch = "";

  get nodes(): ts.Node[] {
    const replaced = [...this.replacements].flatMap(([node, { parts }]) => [node, ...parts]);
    const changed = [...this.parameters.keys(), ...this.renamed.keys(), ...this.assignable, ...this.assigning];
    return [...this.all.flatMap(({ nodes }) => [...nodes]), ...replaced, ...changed];
  }

  /** Equal for two plans of one text only if they emit the same. */
  get fingerprint(): string[] {
    const placed = ({ pos, end }: ts.Node, text: string): string => `${pos} ${end} ${text}`;
    return [
      ...this.all.flatMap((each) => [...each.nodes].map((node) => placed(node, each.of(node).join()))),
      ...[...this.replacements].map(([node, { text }]) => placed(node, text)),
      ...[...this.parameters].map(([node, names]) => placed(node, names.join())),
      ...[...this.renamed].map(([node, name]) => placed(node, name)),
      ...[...this.assignable].map((node) => placed(node, "let")),
      ...[...this.assigning].map((node) => placed(node, "assigning")),
    ];
  }

  /** The user's own node goes in its place, so that an import or an export is rewritten as it is everywhere else. */
  placeholderFor(expression: ts.Expression): string {
    return `${KEY_PLACEHOLDER}${this.placeholders.push(expression) - 1}`;
  }

  private get all(): Templates[] {
    const { expressions, statements, contents, following, keys, afterDeclarations, classes, members } = this;
    return [expressions, statements, contents, following, keys, afterDeclarations, classes, members];
  }
}
