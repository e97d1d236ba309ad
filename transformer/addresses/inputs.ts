import type ts from "typescript";
import { memo } from "../compiler/compiler.js";
import { isInside, isStatic } from "../compiler/syntax.js";
import type { Reading } from "../reading/reading.js";
import { type Kind, unsupported } from "./bare-classes.js";

/** A way to a value from outside a copy: a variable, a class or `this`, and then only plain fields. */
export interface Path {
  /** A use of the variable, the class's own name, or the keyword. */
  readonly root: ts.Identifier | ts.ThisExpression;
  /** Such as `.options.depth`. */
  readonly steps: string;
  /** The class that declares a #private step. */
  readonly privateTo?: ts.Node;
}

/** Something from outside that a copy needs. It is read once, before the copy starts, since no copy can change a field. */
export interface Input extends Path {
  /** A callee is not passed in, but must be defined, and a method must be the one that its class was declared with. */
  readonly kind: Kind | "callee";
  readonly method?: ts.MethodDeclaration;
}

/** The inputs of one file. Each path has one, however many copies use it. */
export class Inputs {
  private readonly byRoot = new Map<unknown, Map<string, Input>>();

  constructor(private readonly reading: Reading) {}

  at(path: Path, kindOf: () => Input["kind"], method?: ts.MethodDeclaration): Input {
    const ofRoot = memo(this.byRoot, this.keyOf(path.root), () => new Map<string, Input>());
    const input = memo(ofRoot, path.steps, () => ({ ...path, kind: kindOf(), method }));
    return input.method === method ? input : unsupported();
  }

  /** Undefined unless reading the member runs none of the user's code. */
  step(path: Path, access: ts.PropertyAccessExpression): Path | undefined {
    const { compiler, index, api, annotations } = this.reading;
    const { ts: host } = compiler;
    const member = index.symbolAt(access)?.valueDeclaration;
    if (member === undefined) return undefined;
    const isField =
      (host.isPropertyDeclaration(member) && !host.isAutoAccessorPropertyDeclaration(member)) ||
      host.isParameterPropertyDeclaration(member, member.parent) ||
      host.isPropertyAssignment(member) ||
      host.isShorthandPropertyAssignment(member);
    const isPlain = api.declares(member) ? access.name.text === "gc" : isField && !annotations.hasOthers(member);
    return isPlain ? extended(this.reading, path, access.name, member) : undefined;
  }

  /** Whether the path means at `entry` what it does where it was written. */
  isVisible({ root, privateTo }: Path, entry: ts.Node): boolean {
    const { ts: host } = this.reading.compiler;
    if (privateTo !== undefined && !isInside(entry, privateTo)) return false;
    return !host.isIdentifier(root) || meansTheSame(this.reading, root, entry);
  }

  private keyOf(root: Path["root"]): unknown {
    const { ts: host } = this.reading.compiler;
    if (host.isIdentifier(root)) return this.reading.index.symbolAt(root);
    const owner = host.findAncestor(
      root,
      (node) => (host.isFunctionLike(node) && !host.isArrowFunction(node)) || host.isClassElement(node),
    );
    return owner && host.isClassLike(owner.parent) && !isStatic(host, owner) ? owner.parent : owner;
  }
}

export function extended({ compiler, annotations }: Reading, path: Path, name: ts.MemberName, member: ts.Node): Path {
  const isPrivate = compiler.ts.isPrivateIdentifier(name);
  if (isPrivate && (path.privateTo ?? member.parent) !== member.parent) unsupported();
  // A packed class loses its #private names when it is emitted.
  if (isPrivate && annotations.traitsOf(member.parent as ts.ClassLikeDeclaration).has("Packed")) unsupported();
  return {
    root: path.root,
    steps: `${path.steps}.${name.text}`,
    privateTo: isPrivate ? member.parent : path.privateTo,
  };
}

export function meansTheSame({ compiler }: Reading, name: ts.Identifier, elsewhere: ts.Node): boolean {
  const { SymbolFlags } = compiler.ts;
  const at = (place: ts.Node): ts.Symbol | undefined =>
    compiler.checker.resolveName(name.text, place, SymbolFlags.Value | SymbolFlags.ExportValue, false);
  return at(name) === at(elsewhere);
}
