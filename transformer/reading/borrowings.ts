import type ts from "typescript";
import { walk } from "../compiler/compiler.js";
import { accessOf, callOf, isInsideChain, isWritten, unwrap } from "../compiler/syntax.js";
import { builtinKindOf, isPlatformSymbol } from "./builtins.js";
import { isBehaviour, isCallable, isForeign } from "./properties.js";
import type { Reading } from "./reading.js";

/**
 * Where the program takes a *part* from a managed object: a view of its memory, such as a matrix's `data`, or another of the
 * library's objects that is not managed itself, such as a surface's canvas. A part is of no use once its owner is disposed.
 */
export class Borrowings {
  /** Reads and calls that give a part, and the values of declarations whose patterns take one. */
  private readonly reads = new Set<ts.Node>();
  private readonly patternSources = new Set<ts.Node>();
  private readonly parts = new Set<ts.Symbol>();

  constructor(private readonly reading: Reading) {
    if (!reading.mortals.managesAny) return;
    const { ts: host, program } = reading.compiler;
    for (const file of program.getSourceFiles()) {
      if (file.isDeclarationFile) continue;
      walk(host, file, (node) => {
        if (host.isVariableDeclaration(node)) this.findInPattern(node);
        else this.findAtAccess(node);
        return !host.isTypeNode(node);
      });
    }
    for (const name of reading.index.named("subarray")) {
      const call = callOf(host, name.parent);
      if (call && reading.kinds.concreteParts(reading.kinds.typeOf(call)).some((type) => this.canBePart(type)))
        this.reads.add(call);
    }
  }

  givesPart(node: ts.Node): boolean {
    return this.reads.has(node);
  }

  isTakenApart(value: ts.Node): boolean {
    return this.patternSources.has(value);
  }

  canBePart(type: ts.Type): boolean {
    return this.parts.has(type.symbol);
  }

  private findAtAccess(node: ts.Node): void {
    const { ts: host } = this.reading.compiler;
    const access = accessOf(host, node);
    if (access?.name === undefined || isWritten(host, node) || !this.isOwner(access.object)) return;
    const call = callOf(host, node);
    const read = call && host.isCallExpression(call) ? call : node;
    const isDeleted = !isInsideChain(host, read) && host.isDeleteExpression(read.parent);
    if (!isDeleted && this.addPartsOf(read)) this.reads.add(read);
  }

  private findInPattern({ name, initializer }: ts.VariableDeclaration): void {
    const { ts: host } = this.reading.compiler;
    if (!initializer || !host.isObjectBindingPattern(name) || !this.isOwner(initializer)) return;
    const taken = name.elements.filter((element) => !element.dotDotDotToken && this.addPartsOf(element.name));
    if (taken.length > 0) this.patternSources.add(unwrap(host, initializer));
  }

  private isOwner(object: ts.Expression): boolean {
    const { compiler, kinds, mortals } = this.reading;
    if (object.kind === compiler.ts.SyntaxKind.SuperKeyword) return false;
    const isInstance = (type: ts.Type): boolean => type.getConstructSignatures().length === 0;
    return kinds.concreteParts(kinds.typeOf(object)).some((type) => mortals.admitsManaged(type) && isInstance(type));
  }

  /** Returns whether it can be a part, or a list of them. */
  private addPartsOf(value: ts.Node): boolean {
    const { compiler, kinds } = this.reading;
    const parts = kinds
      .concreteParts(kinds.typeOf(value))
      .flatMap((type) =>
        builtinKindOf(compiler, type) === "array" ? kinds.concreteParts(type.getNumberIndexType() as ts.Type) : type,
      )
      .filter((type) => this.mayDependOnOwner(type));
    for (const { symbol } of parts) this.parts.add(symbol);
    return parts.length > 0;
  }

  /** Data with no methods is a copy, as a rule. */
  private mayDependOnOwner(type: ts.Type): boolean {
    const { compiler, mortals, api } = this.reading;
    const symbol = type.getSymbol();
    if (!isForeign(symbol) || isCallable(type) || mortals.admitsManaged(type) || api.nameOf(symbol)) return false;
    if (isPlatformSymbol(compiler, symbol)) return type.getProperty("byteOffset") !== undefined;
    return type.getProperties().some((member) => isBehaviour(compiler, member));
  }
}
