import type ts from "typescript";
import { memo, type TypeScript } from "../compiler/compiler.js";
import {
  accessOf,
  callOf,
  constantValueOf,
  expressionOfName,
  hasBody,
  type Invocation,
  isAbsence,
  isAsync,
  isChoice,
  isExported,
  isFunctionValue,
  isGenerator,
  isPlainAssignment,
  isPrivate,
  isWritten,
  resultsOf,
  unwrap,
  wrapped,
} from "../compiler/syntax.js";
import { ownParameters } from "../reading/parameters.js";
import type { Reading } from "../reading/reading.js";
import { originOf } from "./callees.js";

export type FunctionCode = ts.FunctionLikeDeclaration & { readonly body: ts.ConciseBody };

/** What a value can have come from: expressions, functions, and the declarations of variables. Undefined if that is not known. */
type Sources = readonly ts.Node[] | undefined;

/** A class that does one of these can have its fields written, or its constructor called, with no sign of their names. */
const REFLECTION = /\bnew this\b|\bthis\s*(\[|\.constructor)|\(\s*this\s*[,)]/;

/**
 * Follows a function back to where it was written, through variables, results, parameters, private fields and tables. It gives
 * up on whatever code outside the module could supply, since that may be code which the plugin never sees.
 */
export class FunctionValues {
  private readonly host: TypeScript;
  private readonly answers = new Map<ts.Node, readonly FunctionCode[] | undefined>();
  private readonly ofDeclarations = new Map<ts.Node, Sources>();

  constructor(private readonly reading: Reading) {
    this.host = reading.compiler.ts;
  }

  /** The program's functions that the value can be, beside built-ins that call nothing. Undefined if it can be any other. */
  of(value: ts.Node): readonly FunctionCode[] | undefined {
    return memo(this.answers, value, () => {
      const reached = new Set([value]);
      const functions: FunctionCode[] = [];
      for (const node of reached) {
        const isFunction = hasBody(this.host, node);
        const sources = isFunction ? [] : this.sourcesOf(node);
        if (sources === undefined) return undefined;
        if (isFunction) functions.push(node);
        for (const source of sources) reached.add(source);
      }
      return functions;
    });
  }

  private sourcesOf(node: ts.Node): Sources {
    const { host } = this;
    if (!host.isExpression(node)) return memo(this.ofDeclarations, node, () => this.givenTo(node as ts.Declaration));
    const value = unwrap(host, node);
    if (value !== node) return [value];
    if (host.isConditionalExpression(value)) return [value.whenTrue, value.whenFalse];
    if (host.isBinaryExpression(value)) return isChoice(host, value) ? [value.left, value.right] : undefined;
    if (host.isCallExpression(value)) return this.resultsOf(value);
    if (isAbsence(host, value)) return [];
    const object = accessOf(host, value)?.object;
    return (object && this.membersOfTable(object)) ?? this.named(value);
  }

  private named(value: ts.Expression): Sources {
    const { host, reading } = this;
    const isName = host.isIdentifier(value) || host.isPropertyAccessExpression(value);
    const symbol = isName ? reading.index.symbolAt(value) : undefined;
    const declaration =
      symbol?.declarations?.find((each) => host.isFunctionDeclaration(each) && each.body) ?? symbol?.valueDeclaration;
    const origin = declaration && originOf(reading, declaration);
    if (origin === "language") {
      const isGlobal = host.isIdentifier(value) || accessOf(host, value)?.object.getText() === "Math";
      return isGlobal && !reading.api.nameOf(symbol) ? [] : undefined;
    }
    // A namespace's function can be assigned to.
    if (
      declaration &&
      host.isModuleBlock(declaration.parent) &&
      reading.index.referencesTo(declaration).some((use) => isWritten(host, expressionOfName(host, use)))
    )
      return undefined;
    // A method can be overridden, and a getter is not the value.
    const isValue = declaration && (host.isFunctionDeclaration(declaration) || !host.isFunctionLike(declaration));
    return origin === "seen" &&
      isValue &&
      !host.isExpression(declaration) &&
      !declaration.getSourceFile().isDeclarationFile
      ? [declaration]
      : undefined;
  }

  /** The maker must be a function by its own name, since a variable may also hold a built-in, which could give anything. */
  private resultsOf({ expression }: ts.CallExpression): Sources {
    const { host, reading } = this;
    const [declared] = this.named(expression) ?? [];
    const maker = constantValueOf(host, declared && reading.index.symbolAt(expression)) ?? declared;
    if (maker === undefined || !hasBody(host, maker) || isAsync(host, maker) || isGenerator(host, maker))
      return undefined;
    return resultsOf(host, maker);
  }

  private givenTo(declaration: ts.Declaration): Sources {
    const { host, reading } = this;
    const { name, initializer } = declaration as Partial<ts.VariableDeclaration>;
    if (name === undefined || !host.isMemberName(name)) return undefined;
    const symbol = reading.index.symbolAt(name);
    const constant = constantValueOf(host, symbol);
    if (constant !== undefined) return [constant];
    // A `var` can be declared again, with another value.
    if (symbol?.declarations?.length !== 1) return undefined;
    const first = this.firstValuesOf(declaration);
    if (first === undefined) return undefined;
    const writes = reading.index
      .referencesTo(declaration)
      .map((use) => expressionOfName(host, use))
      .filter((use) => isWritten(host, use))
      .map((use) => wrapped(host, use).parent);
    // In a pattern, `=` gives a default value.
    const isKnown = (write: ts.Node): write is ts.BinaryExpression =>
      isPlainAssignment(host, write) && !isWritten(host, write);
    return writes.every(isKnown)
      ? [...(initializer ? [initializer] : []), ...first, ...writes.map(({ right }) => right)]
      : undefined;
  }

  /** Beside its initialiser. Undefined too for a place that can be written where its name does not show. */
  private firstValuesOf(declaration: ts.Declaration): Sources {
    const { host } = this;
    if (host.isVariableDeclaration(declaration))
      return host.isVariableStatement(declaration.parent.parent) && !isExported(host, declaration) ? [] : undefined;
    if (host.isPropertyDeclaration(declaration)) return this.isOwn(declaration, declaration.parent) ? [] : undefined;
    if (!host.isParameter(declaration) || declaration.dotDotDotToken) return undefined;
    const owner = declaration.parent;
    if (host.isParameterPropertyDeclaration(declaration, owner) && !this.isOwn(declaration, declaration.parent.parent))
      return undefined;
    const index = ownParameters(owner).indexOf(declaration);
    const calls = this.callsOf(owner);
    if (calls === undefined || calls.some((call) => call.arguments?.some(host.isSpreadElement))) return undefined;
    return calls.flatMap((call) => call.arguments?.[index] ?? []);
  }

  /** Whether only the text of its class can reach a member. */
  private isOwn(member: ts.NamedDeclaration, owner: ts.Node): boolean {
    const { host } = this;
    return (
      isPrivate(host, member) &&
      !this.reading.annotations.hasOthers(member) &&
      !this.reading.annotations.hasOthers(owner) &&
      !REFLECTION.test(owner.getText())
    );
  }

  /** Undefined unless every use of the function is a call. */
  private callsOf(code: ts.SignatureDeclaration): Invocation[] | undefined {
    const { host, reading } = this;
    const holder = this.holderOf(code);
    const uses = holder && reading.index.referencesTo(holder).map((use) => expressionOfName(host, use));
    const calls = uses?.map((use) => callOf(host, use));
    return calls?.every((call) => call !== undefined) ? calls : undefined;
  }

  /** The declaration whose name is the only way to the function. */
  private holderOf(code: ts.SignatureDeclaration): ts.Declaration | undefined {
    const { host } = this;
    if (host.isMethodDeclaration(code)) return this.isOwn(code, code.parent) ? code : undefined;
    const { parent } = wrapped(host, code);
    const isConstructor = host.isConstructorDeclaration(code) && host.isClassDeclaration(parent);
    if (isConstructor && (this.reading.annotations.hasOthers(parent) || REFLECTION.test(parent.getText())))
      return undefined;
    const isHeld = isConstructor || (isFunctionValue(host, code) && !code.name && host.isVariableDeclaration(parent));
    const holder = (isHeld ? parent : host.isFunctionDeclaration(code) ? code : undefined) as
      ts.NamedDeclaration | undefined;
    return holder?.name && host.isIdentifier(holder.name) && !isExported(host, holder) ? holder : undefined;
  }

  /** For a module's own constant of the form `{ add: (a, b) => a + b }`, of which only members are ever read. */
  private membersOfTable(object: ts.Expression): Sources {
    const { host, reading } = this;
    const symbol = host.isIdentifier(object) ? reading.index.symbolAt(object) : undefined;
    const literal = constantValueOf(host, symbol);
    if (!literal || !host.isObjectLiteralExpression(literal)) return undefined;
    return memo(this.ofDeclarations, literal, () => {
      const declaration = symbol?.valueDeclaration as ts.VariableDeclaration;
      const isRead = (use: ts.Node): boolean => {
        const { parent } = wrapped(host, use);
        return accessOf(host, parent)?.object === use && !isWritten(host, parent);
      };
      if (isExported(host, declaration) || /\bthis\b/.test(literal.getText())) return undefined;
      if (!reading.index.referencesTo(declaration).every(isRead)) return undefined;
      const members = literal.properties.map((member) => {
        if (host.isPropertyAssignment(member)) return member.initializer;
        if (host.isShorthandPropertyAssignment(member)) return member.name;
        return host.isMethodDeclaration(member) ? member : undefined;
      });
      return members.every((member) => member !== undefined) ? members : undefined;
    });
  }
}
