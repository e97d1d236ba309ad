import type ts from "typescript";
import { type Compiler, memo, resolveSymbol, walk } from "../compiler/compiler.js";
import { isPlatformSymbol } from "./builtins.js";

type GenericDeclaration = ts.InterfaceDeclaration | ts.TypeAliasDeclaration;

/** A type parameter passed on to another, as it is or inside a larger type. */
interface Flow {
  readonly target: ts.Symbol;
  readonly grows: boolean;
}

/**
 * Finds generic interfaces and aliases that have endlessly many instantiations, such as
 * `interface Nest<T> { next: Nest<T[]> }`: those with a parameter that flows back to itself and grows on the way.
 */
export class Expansion {
  private readonly answers = new Map<ts.Symbol, boolean>();
  private readonly flows = new Map<ts.Symbol, Flow[]>();

  constructor(private readonly compiler: Compiler) {}

  isEverExpanding(symbol: ts.Symbol): boolean {
    const { ts: host } = this.compiler;
    return memo(this.answers, symbol, () => {
      const [declaration] = this.genericDeclarations(symbol);
      if (declaration === undefined) return false;
      // These mean nothing until instantiated, and usually end when they are. The depth limit stops the rest.
      const body = host.isTypeAliasDeclaration(declaration) ? declaration.type : undefined;
      if (body && (host.isConditionalTypeNode(body) || host.isMappedTypeNode(body))) return false;
      return this.parametersOf(declaration).some((parameter) => parameter && this.growsBackInto(parameter));
    });
  }

  private growsBackInto(start: ts.Symbol): boolean {
    const unchanged = new Set([start]);
    const grown = new Set<ts.Symbol>();
    for (const parameter of unchanged) {
      for (const { target, grows } of this.flowsFrom(parameter)) (grows ? grown : unchanged).add(target);
    }
    for (const parameter of grown) for (const { target } of this.flowsFrom(parameter)) grown.add(target);
    return grown.has(start);
  }

  private flowsFrom(parameter: ts.Symbol): Flow[] {
    const { ts: host } = this.compiler;
    return memo(this.flows, parameter, () => {
      const flows: Flow[] = [];
      for (const { parent: owner } of parameter.declarations ?? []) {
        walk(host, owner, (node) => {
          if (host.isMethodSignature(node) || host.isFunctionTypeNode(node)) return false;
          if (host.isTypeReferenceNode(node) && resolveSymbol(this.compiler, node.typeName) === parameter) {
            flows.push(...this.flowsFromUse(node, owner));
          }
          return true;
        });
      }
      return flows;
    });
  }

  private flowsFromUse(use: ts.Node, owner: ts.Node): Flow[] {
    const { ts: host } = this.compiler;
    const flows: Flow[] = [];
    let grows = false;
    for (let node = use; node.parent !== owner; node = node.parent) {
      const { parent } = node;
      if (host.isTypeReferenceNode(parent) || host.isExpressionWithTypeArguments(parent)) {
        const symbol = resolveSymbol(
          this.compiler,
          host.isTypeReferenceNode(parent) ? parent.typeName : parent.expression,
        );
        const [declaration] = symbol ? this.genericDeclarations(symbol) : [];
        const target =
          declaration && this.parametersOf(declaration)[parent.typeArguments?.indexOf(node as ts.TypeNode) ?? -1];
        if (target) flows.push({ target, grows });
      }
      grows ||= !(
        host.isParenthesizedTypeNode(parent) ||
        host.isUnionTypeNode(parent) ||
        host.isIndexedAccessTypeNode(parent)
      );
    }
    return flows;
  }

  private genericDeclarations(symbol: ts.Symbol): GenericDeclaration[] {
    const { ts: host } = this.compiler;
    if (symbol.flags & host.SymbolFlags.Class || isPlatformSymbol(this.compiler, symbol)) return [];
    return (symbol.declarations ?? []).filter(
      (node): node is GenericDeclaration =>
        (host.isInterfaceDeclaration(node) || host.isTypeAliasDeclaration(node)) && node.typeParameters !== undefined,
    );
  }

  private parametersOf(declaration: GenericDeclaration): (ts.Symbol | undefined)[] {
    return declaration.typeParameters?.map(({ name }) => this.compiler.checker.getSymbolAtLocation(name)) ?? [];
  }
}
