import type ts from "typescript";
import { armsOf, type Compiler, memo, resolveSymbol, walk } from "../compiler/compiler.js";
import type { Api } from "./api.js";
import type { Written } from "./properties.js";

// `Ignored<T>` is `T` to the checker, so it can be found only in what the user wrote. A hint is the type node behind
// a type, and is carried along only while an `Ignored` lies somewhere under it.

/** Type parameters whose arguments mention `Ignored`. */
export type Scope = ReadonlyMap<ts.Symbol, Hint>;

/** Interned, so that a recursive type meets the same hint again. */
export interface Hint {
  readonly id: number;
  readonly node: Written;
  readonly scope: Scope;
}

export const NO_SCOPE: Scope = new Map();
/** Guards against circular aliases, which are errors but still reach the plugin. */
const MOST_ALIAS_STEPS = 200;

const USE_OR_RENAMING = /Ignored\s*(<|as\b)/;

export class Hints {
  private readonly isUsed: boolean;
  private readonly interned = new Map<Written, Map<string, Hint>>();
  private readonly aliasMentions = new Map<ts.Symbol, boolean>();
  private nextId = 0;

  constructor(
    private readonly compiler: Compiler,
    private readonly api: Api,
  ) {
    const { program } = compiler;
    this.isUsed = program
      .getSourceFiles()
      .some(
        (file) => !program.isSourceFileDefaultLibrary(file) && USE_OR_RENAMING.test(file.text) && !api.declares(file),
      );
  }

  /** The hint for a written type, with aliases and wrappers resolved; undefined if it ignores nothing. */
  of(written: Written | undefined, outerScope: Scope = NO_SCOPE): Hint | undefined {
    if (!this.isUsed || written === undefined || !this.mentionsIgnored(written, outerScope)) return undefined;
    const { ts: host } = this.compiler;
    let node = written;
    let scope = outerScope;
    for (let step = 0; step < MOST_ALIAS_STEPS; step++) {
      node = this.unwrapped(node);
      const symbol = host.isTypeReferenceNode(node) ? resolveSymbol(this.compiler, node.typeName) : undefined;
      const bound = symbol && scope.get(symbol);
      if (bound) return bound;
      const alias = symbol?.declarations?.find(host.isTypeAliasDeclaration);
      if (alias === undefined || this.api.nameOf(symbol) === "Ignored") return this.intern(node, scope);
      scope = this.bind(alias.typeParameters, node, scope);
      node = alias.type;
    }
    return undefined;
  }

  isIgnored(hint: Hint): boolean {
    return this.compiler.ts.isTypeReferenceNode(hint.node) && this.api.nameOfType(hint.node.typeName) === "Ignored";
  }

  /** For an array's element, a tuple's member or a type argument. */
  child(hint: Hint | undefined, index: number): Hint | undefined {
    if (hint === undefined) return undefined;
    const { ts: host } = this.compiler;
    const { node, scope } = hint;
    if (host.isArrayTypeNode(node)) return this.of(node.elementType, scope);
    if (!host.isTupleTypeNode(node)) return this.of((node as ts.NodeWithTypeArguments).typeArguments?.[index], scope);
    const element = node.elements[index];
    const isRest =
      element && (host.isRestTypeNode(element) || (host.isNamedTupleMember(element) && element.dotDotDotToken));
    return isRest ? this.child(this.of(element.type, scope), 0) : this.of(element, scope);
  }

  /** For every member of a mapped type, such as a `Record`. */
  template(hint: Hint | undefined): Hint | undefined {
    return hint && this.compiler.ts.isMappedTypeNode(hint.node) ? this.of(hint.node.type, hint.scope) : undefined;
  }

  /** The scope in which the members of the hinted object type are written. */
  memberScope(hint: Hint | undefined): Scope {
    if (hint === undefined) return NO_SCOPE;
    const { ts: host } = this.compiler;
    const { node, scope } = hint;
    if (host.isIntersectionTypeNode(node)) {
      return new Map(node.types.flatMap((part) => [...this.memberScope(this.of(part, scope))]));
    }
    if (!host.isTypeReferenceNode(node)) return scope;
    const declaration = resolveSymbol(this.compiler, node.typeName)?.declarations?.find(host.isInterfaceDeclaration);
    return this.bind(declaration?.typeParameters, node, scope);
  }

  /** For one arm of a union. An arm that is written both plain and ignored is not ignored. */
  arm(hint: Hint | undefined, arm: ts.Type, enclosing: readonly Hint[] = []): Hint | undefined {
    const { ts: host, checker } = this.compiler;
    if (hint === undefined || !host.isUnionTypeNode(hint.node)) return hint;
    if (enclosing.includes(hint)) return undefined;
    const members = hint.node.types.map((node) => ({ node, types: armsOf(checker.getTypeFromTypeNode(node)) }));
    // In a generic alias the written members are not instantiated, so they match by declaration, or as a parameter.
    const tests = [
      (type: ts.Type): boolean => type === arm,
      (type: ts.Type): boolean => type.symbol !== undefined && type.symbol === arm.symbol,
      (type: ts.Type): boolean => type.isTypeParameter(),
    ];
    for (const test of tests) {
      const found = members.filter(({ types }) => types.some(test));
      const hints = found.map(({ node }) => this.arm(this.of(node, hint.scope), arm, [...enclosing, hint]));
      if (hints.length > 0)
        return hints.every((other) => other && (other === hints[0] || this.isIgnored(other))) ? hints[0] : undefined;
    }
    return undefined;
  }

  private unwrapped(node: Written): Written {
    const { ts: host } = this.compiler;
    const isReadonly = host.isTypeOperatorNode(node) && node.operator === host.SyntaxKind.ReadonlyKeyword;
    if (
      isReadonly ||
      host.isParenthesizedTypeNode(node) ||
      host.isOptionalTypeNode(node) ||
      host.isNamedTupleMember(node)
    ) {
      return this.unwrapped(node.type);
    }
    const isLibraryReadonly =
      host.isTypeReferenceNode(node) && host.isIdentifier(node.typeName) && node.typeName.text === "Readonly";
    return isLibraryReadonly && node.typeArguments?.[0] ? this.unwrapped(node.typeArguments[0]) : node;
  }

  private bind(
    parameters: readonly ts.TypeParameterDeclaration[] | undefined,
    reference: Written,
    scope: Scope,
  ): Scope {
    const args = (reference as ts.TypeReferenceNode).typeArguments;
    const bound = new Map<ts.Symbol, Hint>();
    parameters?.forEach((parameter, index) => {
      const symbol = this.compiler.checker.getSymbolAtLocation(parameter.name);
      const hint = this.of(args?.[index], scope);
      if (symbol && hint) bound.set(symbol, hint);
    });
    return bound;
  }

  private intern(node: Written, scope: Scope): Hint {
    const key = [...scope].map(([parameter, hint]) => `${parameter.name}=${hint.id}`).join();
    const hints = memo(this.interned, node, () => new Map<string, Hint>());
    return memo(hints, key, () => ({ id: this.nextId++, node, scope }));
  }

  private mentionsIgnored(written: Written, scope: Scope): boolean {
    const { ts: host } = this.compiler;
    const aliases = new Set<ts.Symbol>();
    const pending = [written];
    let isFound = false;
    for (const root of pending) {
      walk(host, root, (node) => {
        // The members of an object type have declarations of their own, and need a hint only to pass on a scope.
        if (isFound || host.isFunctionTypeNode(node) || (host.isTypeLiteralNode(node) && scope.size === 0))
          return false;
        const symbol = host.isTypeReferenceNode(node) ? resolveSymbol(this.compiler, node.typeName) : undefined;
        if (symbol === undefined || aliases.has(symbol) || this.aliasMentions.get(symbol) === false) return true;
        isFound = scope.has(symbol) || this.api.nameOf(symbol) === "Ignored";
        const alias = symbol.declarations?.find(host.isTypeAliasDeclaration);
        if (alias !== undefined && aliases.add(symbol)) pending.push(alias.type);
        return true;
      });
    }
    if (!isFound) for (const alias of aliases) this.aliasMentions.set(alias, false);
    return isFound;
  }
}
