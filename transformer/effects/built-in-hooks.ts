import type ts from "typescript";
import { lazy, memo, type TypeScript } from "../compiler/compiler.js";
import { expressionOfName, extendedBy, hasBody, isPlainAssignment, isWritten, wrapped } from "../compiler/syntax.js";
import { isPlatformSymbol } from "../reading/builtins.js";
import type { Reading } from "../reading/reading.js";
import { codeOf, type Target, targetOfValue, targetsOfMember, UNKNOWN } from "./targets.js";

export const ITERATOR = "[Symbol.iterator]";

/** Their methods make their results with the receiver's own constructor. */
const SPECIES = /^(\w*Array|ArrayBuffer|Promise|RegExp)$/;
/** The members that built-ins call on whatever they are given, beside the conversions and the iterator. */
const SYMBOL_HOOKS = /^\[Symbol\.(replace|split|search|match|matchAll|species)\]$/;
/** And those that they read. */
const READ_HOOKS = /^(\d+|\[Symbol\..*|\[finalize\]|then)$/;

/** The program's code that the language and the platform can run, though no call names it. */
export class BuiltInHooks {
  private readonly host: TypeScript;
  private readonly heirs = lazy(() => this.findHeirs());
  private readonly overrides = lazy(() => this.findOverrides());

  constructor(private readonly reading: Reading) {
    this.host = reading.compiler.ts;
  }

  /** What takes the place of a built-in method: that of a subclass, or a function that is assigned to it. */
  overriding(name: string): Target[] {
    const { host, reading } = this;
    const assigned = reading.index.named(name).flatMap((each): Target[] => {
      const use = expressionOfName(host, each);
      if (use === each || !isWritten(host, use) || !isPlatformSymbol(reading.compiler, reading.index.symbolAt(each)))
        return [];
      const { parent } = wrapped(host, use);
      return [isPlainAssignment(host, parent) ? targetOfValue(host, parent.right) : UNKNOWN];
    });
    return [...(this.overrides().get(name) ?? []), ...assigned];
  }

  /** What any built-in can run that is given an object. */
  findAll(): Target[] {
    const { host } = this;
    const { compiler, index } = this.reading;
    const isRead = ({ name, parent }: ts.GetAccessorDeclaration): boolean =>
      READ_HOOKS.test(name.getText()) ||
      (host.isClassLike(parent)
        ? this.heirs().has(parent) && /^(name|message)$/.test(name.getText())
        : name.getText() === "length");
    const getters = compiler.program
      .getSourceFiles()
      .flatMap((file) => index.functionsIn(file).filter(host.isGetAccessor).filter(isRead));
    const keyed = index.indirectKeys.filter((key) => SYMBOL_HOOKS.test(key.getText()));
    const isCalledByBase = ({ name }: ts.ClassElement): boolean => /^(exec|then)$/.test(name?.getText() ?? "");
    const ofHeirs = [...this.heirs()].flatMap(([node, base]): Target[] =>
      SPECIES.test(base)
        ? [node, ...node.members.filter(isCalledByBase).flatMap((member) => targetsOfMember(host, member))]
        : [],
    );
    return [...getters, ...keyed.flatMap(({ parent }) => targetsOfMember(host, parent)), ...ofHeirs];
  }

  /** The classes that extend a built-in, however indirectly, with its name. */
  private findHeirs(): Map<ts.ClassLikeDeclaration, string> {
    const { compiler, index, classes } = this.reading;
    const heirs = new Map<ts.ClassLikeDeclaration, string>();
    for (const node of index.classes) {
      const base = extendedBy(this.host, node);
      const symbol = base && compiler.checker.getTypeAtLocation(base).getSymbol();
      if (!symbol || !isPlatformSymbol(compiler, symbol)) continue;
      const info = classes.ofNode(node);
      for (const each of info ? classes.familyOf(info) : [{ node }]) heirs.set(each.node, symbol.name);
    }
    return heirs;
  }

  private findOverrides(): Map<string, Target[]> {
    const { compiler, index } = this.reading;
    const found = new Map<string, Target[]>();
    const isBuiltIn = (type: ts.Node): boolean =>
      isPlatformSymbol(compiler, compiler.checker.getTypeAtLocation(type).getSymbol());
    for (const node of index.classes) {
      const isHeir = this.heirs().has(node);
      if (!isHeir && !node.heritageClauses?.some(({ types }) => types.some(isBuiltIn))) continue;
      // Many a class implements `Iterable`, and none of them can be taken for an array.
      for (const method of node.members.filter(({ name }) => isHeir || name?.getText() !== ITERATOR))
        if (hasBody(this.host, method) && method.name)
          memo(found, method.name.getText(), () => []).push(...codeOf(method));
    }
    return found;
  }
}
