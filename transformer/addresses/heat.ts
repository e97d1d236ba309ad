import type ts from "typescript";
import { memo, type TypeScript } from "../compiler/compiler.js";
import { callOf, expressionOfName, hasBody, nameOfUnit, unitOf, wrapped } from "../compiler/syntax.js";
import type { Reading } from "../reading/reading.js";

/**
 * Finds the code that may run many times: it has a loop, recurses, may be called under another name, or is called from such code.
 * Optimising the rest would only cost time to compile. It goes by names, since a function too many does no harm.
 */
export class Heat {
  private readonly host: TypeScript;
  private readonly looping = new Set<ts.Node>();
  private readonly cold = new Set<string>();

  constructor(
    private readonly reading: Reading,
    files: readonly ts.SourceFile[],
  ) {
    const host = (this.host = reading.compiler.ts);
    const functions = new Map<string, ts.Node[]>();
    for (const file of files) {
      for (const node of reading.index.landmarksIn(file))
        if (host.isIterationStatement(node, false)) this.looping.add(unitOf(host, node));
      for (const each of reading.index.functionsIn(file)) memo(functions, this.nameOf(each), () => []).push(each);
    }
    // A library's users may call anything in a loop.
    if (!reading.isLibrary) this.findCold(functions);
  }

  has(unit: ts.Node): boolean {
    return this.host.isSourceFile(unit) ? this.looping.has(unit) : !this.cold.has(this.nameOf(unit));
  }

  private nameOf(unit: ts.Node): string {
    const { host } = this;
    const isOfClass = host.isConstructorDeclaration(unit) || host.isPropertyDeclaration(unit);
    return nameOfUnit(host, isOfClass ? unit.parent : unit) ?? "";
  }

  /** A name is cold once all that use it are, which those in a cycle never come to be. */
  private findCold(functions: ReadonlyMap<string, readonly ts.Node[]>): void {
    const waitingFor = new Map<string, number>();
    const used = new Map<string, string[]>();
    for (const [name, units] of functions) {
      const users = name === "" || units.some((unit) => this.looping.has(unit)) ? undefined : this.usersOf(name, units);
      if (users === undefined) continue;
      const known = [...users].filter((user) => functions.has(user));
      for (const user of known) memo(used, user, () => []).push(name);
      waitingFor.set(name, known.length);
      if (known.length === 0) this.cold.add(name);
    }
    for (const user of this.cold) {
      for (const name of used.get(user) ?? []) {
        waitingFor.set(name, (waitingFor.get(name) as number) - 1);
        if (waitingFor.get(name) === 0) this.cold.add(name);
      }
    }
  }

  /** The names of the functions that use a name. Undefined if one use is enough to make it hot. */
  private usersOf(name: string, units: readonly ts.Node[]): Set<string> | undefined {
    const { host, reading } = this;
    const isGetter = units.some(host.isGetAccessor);
    const [first] = units as [ts.Declaration];
    const isAliased = host.isFunctionDeclaration(first) && units.length === 1;
    // A table of functions is indexed by a computed key, as a rule.
    if (units.some((unit) => this.isInLiteral(unit))) return undefined;
    const users = new Set<string>();
    let isNamed = false;
    for (const each of isAliased ? reading.index.candidatesFor(first) : reading.index.named(name)) {
      const use = expressionOfName(host, each);
      if (
        use === each &&
        (each.parent as ts.NamedDeclaration).name === each &&
        !host.isShorthandPropertyAssignment(each.parent)
      )
        continue;
      const unit = unitOf(host, use);
      isNamed = true;
      if (this.looping.has(unit) || (!isGetter && callOf(host, use) === undefined)) return undefined;
      if (hasBody(host, unit) || host.isPropertyDeclaration(unit)) users.add(this.nameOf(unit));
    }
    return isNamed || !units.some(host.isMethodDeclaration) ? users : undefined;
  }

  private isInLiteral(unit: ts.Node): boolean {
    const { parent } = wrapped(this.host, unit);
    return this.host.isObjectLiteralExpression(parent) || this.host.isPropertyAssignment(parent);
  }
}
