import type ts from "typescript";
import { walk } from "../compiler/compiler.js";
import {
  accessOf,
  callOf,
  type Invocation,
  isInsideChain,
  isInvocation,
  isWritten,
  unitOf,
  unwrap,
} from "../compiler/syntax.js";
import { builtinKindOf, inheritedBuiltinKindOf, isPlatformSymbol } from "./builtins.js";
import { namesAny } from "./mortals.js";
import { isBehaviour, isCallable, isForeign } from "./properties.js";
import type { Reading } from "./reading.js";

/** As far as `{ entries: [{ resource: { buffer } }] }`. */
const DEEPEST_ARGUMENT = 4;
/** WebGPU's objects that record commands, which run only when they are submitted. */
const ENCODER = /^GPU\w*(Encoder|CommandsMixin)$/;

/**
 * Where the program comes by a *part* of a managed object: a view of its memory, such as a matrix's `data`, or another of the
 * library's objects that is not managed itself, such as a texture's view or a bind group. A part is of no use once its owner is disposed.
 */
export class Borrowings {
  /** Reads and calls that give a part of their receiver, and the values of declarations whose patterns take one. */
  private readonly reads = new Set<ts.Node>();
  private readonly patternSources = new Set<ts.Node>();
  /** The elements of the other patterns that take one. No expression gives those patterns their values. */
  readonly untied: ts.BindingElement[] = [];
  /** For calls that make a part from their arguments, those arguments. */
  private readonly materials = new Map<ts.Node, ts.Expression[]>();
  /** For calls of an encoder's methods, the arguments that its commands use. */
  private readonly recordings = new Map<ts.Node, ts.Expression[]>();
  private readonly parts = new Set<ts.Symbol>();

  constructor(private readonly reading: Reading) {
    if (!reading.mortals.managesAny) return;
    const { ts: host, program } = reading.compiler;
    const invocations: Invocation[] = [];
    for (const file of program.getSourceFiles()) {
      if (file.isDeclarationFile) continue;
      walk(host, file, (node) => {
        if (host.isObjectBindingPattern(node)) this.findInPattern(node);
        else if (isInvocation(host, node)) invocations.push(node);
        else this.findAtAccess(node);
        return !host.isTypeNode(node);
      });
    }
    // A part can be made from another, as a bind group is from a view.
    for (let known = -1; known < this.parts.size;) {
      known = this.parts.size;
      for (const call of invocations) if (!this.findRecording(call)) this.findAmongArguments(call);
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

  materialsOf(call: ts.Node): readonly ts.Expression[] {
    return this.materials.get(call) ?? [];
  }

  recordedBy(call: ts.Node): readonly ts.Expression[] | undefined {
    return this.recordings.get(call);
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
    else if (access.name === "getMappedRange" && call !== undefined && !this.isUnmappedLater(call)) {
      this.parts.add(this.reading.kinds.typeOf(call).symbol);
      this.reads.add(call);
    }
  }

  /** A program that unmaps the buffer keeps it until then, and so its typed arrays need not be traced. */
  private isUnmappedLater(call: ts.Node): boolean {
    const { compiler, index } = this.reading;
    const unit = unitOf(compiler.ts, call);
    return index.named("unmap").some((name) => name.pos > call.pos && unitOf(compiler.ts, name) === unit);
  }

  /** Returns whether it is a call of an encoder's method. */
  private findRecording(call: Invocation): boolean {
    const { compiler, kinds } = this.reading;
    const { ts: host } = compiler;
    const receiver = host.isCallExpression(call) ? accessOf(host, unwrap(host, call.expression))?.object : undefined;
    const encoders = receiver ? kinds.concreteParts(kinds.typeOf(receiver).getNonNullableType()) : [];
    if (!encoders.some(({ symbol }) => isForeign(symbol) && ENCODER.test(symbol.name))) return false;
    const made = kinds.concreteParts(kinds.typeOf(call)).filter((type) => this.mayDependOnOwner(type));
    const given = this.ownedArgumentsOf(call);
    for (const { symbol } of [...encoders, ...made]) this.parts.add(symbol);
    if (made.length + given.length > 0) this.recordings.set(call, given);
    return true;
  }

  private ownedArgumentsOf(call: Invocation): ts.Expression[] {
    const { reading } = this;
    const { compiler, kinds, mortals } = reading;
    const { ts: host } = compiler;
    const isOwned = (type: ts.Type): boolean => mortals.admitsManaged(type) || (this.canBePart(type) && !isView(type));
    return (call.arguments ?? [])
      .filter((each) => !host.isSpreadElement(each) && namesAny(reading, kinds.typeOf(each), DEEPEST_ARGUMENT, isOwned))
      .map((each) => unwrap(host, each));
  }

  private findInPattern(pattern: ts.ObjectBindingPattern): void {
    const { ts: host } = this.reading.compiler;
    const source = host.isVariableDeclaration(pattern.parent) ? pattern.parent.initializer : undefined;
    if (!this.isOwner(source ?? pattern)) return;
    const taken = pattern.elements.filter((element) => !element.dotDotDotToken && this.addPartsOf(element.name));
    if (source === undefined) this.untied.push(...taken);
    else if (taken.length > 0) this.patternSources.add(unwrap(host, source));
  }

  private findAmongArguments(call: Invocation): void {
    const { compiler, kinds, parameters, promises } = this.reading;
    if (parameters.calleeOf(call)?.getSourceFile().isDeclarationFile !== true) return;
    // A view that is made of a part is of a mapped range.
    const isHandle = (type: ts.Type): boolean =>
      this.mayDependOnOwner(type) &&
      (isView(type)
        ? compiler.ts.isNewExpression(call) && isPlatformSymbol(compiler, type.symbol)
        : !promises.isTracedByLineage(type));
    const made = kinds.concreteParts(kinds.typeOf(call)).filter(isHandle);
    const given = made.length > 0 ? this.ownedArgumentsOf(call) : [];
    if (given.length === 0) return;
    this.materials.set(call, given);
    for (const { symbol } of made) this.parts.add(symbol);
  }

  private isOwner(object: ts.Node): boolean {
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

  /** A record with no methods is a copy, as a rule. The platform declares each of its classes as an interface and a variable. */
  private mayDependOnOwner(type: ts.Type): boolean {
    const { compiler, mortals, api } = this.reading;
    const symbol = type.getSymbol();
    if (!isForeign(symbol) || isCallable(type) || mortals.admitsManaged(type) || api.nameOf(symbol)) return false;
    if (isView(type)) return true;
    if (inheritedBuiltinKindOf(compiler, type) !== undefined) return false;
    const { Class, Variable } = compiler.ts.SymbolFlags;
    const hasMethods = (): boolean => type.getProperties().some((member) => isBehaviour(compiler, member));
    return (type.symbol.flags & (Class | Variable)) !== 0 || (!isPlatformSymbol(compiler, symbol) && hasMethods());
  }
}

function isView(type: ts.Type): boolean {
  return type.getProperty("byteOffset") !== undefined;
}
