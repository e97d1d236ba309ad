import type ts from "typescript";
import { armsOf, type Compiler, indexTypeOf, walk } from "../compiler/compiler.js";
import { accessOf, type Invocation, isAccess, isWritten, unwrap } from "../compiler/syntax.js";
import { inheritedBuiltinKindOf, isPlatformSymbol } from "../reading/builtins.js";
import { isPrimitiveType } from "../reading/primitives.js";
import { isBehaviour } from "../reading/properties.js";
import type { Reading } from "../reading/reading.js";
import { objectsOf } from "./bounds.js";
import type { ConversionListener, Flows, Store } from "./flows.js";

const STORING_METHODS = ["push", "unshift", "splice", "fill", "set", "add", "getOrInsert"];
const MOVING_METHODS = ["copyWithin", "reverse", "shift", "sort", "splice", "unshift"];

/** Tells the listener of each way in which the program puts a value into an object. */
export class Stores {
  private readonly compiler: Compiler;

  constructor(
    private readonly reading: Reading,
    private readonly flows: Flows,
    private readonly listener: ConversionListener,
  ) {
    this.compiler = reading.compiler;
  }

  /** `left`, which is a `target`, is given `right`, which is a `value`. */
  assigned(left: ts.Expression, right: ts.Node, value: ts.Type, target: ts.Type): void {
    const { ts: host, checker } = this.compiler;
    const access = unwrap(host, left);
    if (!isAccess(host, access)) return;
    const object = access.expression;
    const holder = checker.getTypeAtLocation(object);
    const apparent = checker.getApparentType(holder.getNonNullableType());
    const keys = host.isElementAccessExpression(access) ? this.keysOf(access, apparent) : [];
    const named = host.isPropertyAccessExpression(access) ? apparent.getProperty(access.name.text) : undefined;
    const members = keys.length > 0 ? keys.map((key) => this.memberFor(key, apparent)) : [named];
    for (const member of new Set(members)) {
      this.listener.store({ node: right, object, holder, name: member?.escapedName, value });
      if (member?.valueDeclaration && this.flows.isStoringCode(member.valueDeclaration))
        this.listener.generalise(right, target, checker.getTypeAtLocation(member.valueDeclaration));
    }
    // Any number passes for a member of a numeric enum, as flags do when they are combined.
    const { EnumLike, NumberLike } = host.TypeFlags;
    if (keys.length > 1 && !indexTypeOf(apparent) && keys.some(({ flags }) => flags & EnumLike && flags & NumberLike))
      this.listener.store({ node: right, object, holder, name: undefined, value, way: "unlisted" });
  }

  /** Each member among the pattern's targets is taken to be given all that its type allows. */
  destructured(pattern: ts.Node): void {
    const { ts: host, checker } = this.compiler;
    walk(host, pattern, (node) => {
      if (!isAccess(host, node)) return !host.isFunctionLike(node);
      const type = isWritten(host, node) ? checker.getTypeAtLocation(node) : undefined;
      if (type !== undefined && !isPrimitiveType(this.compiler, type)) this.assigned(node, node, type, type);
      return false;
    });
  }

  /** A class's instance is traced by its class, and no tag is the result of arithmetic. */
  tagged(left: ts.Expression, right: ts.Expression): void {
    const { ts: host, checker } = this.compiler;
    if (!host.isPropertyAccessExpression(left) || left.expression.kind === host.SyntaxKind.ThisKeyword) return;
    if (host.isBinaryExpression(right) && this.flows.isPlainlyPrimitive(right)) return;
    const member = this.reading.index.symbolAt(left);
    if (member?.declarations?.every((each) => host.isClassElement(each) || host.isParameter(each)) !== false) return;
    if (!isPrimitiveType(this.compiler, checker.getTypeOfSymbol(member))) return;
    const [holder, value] = [checker.getTypeAtLocation(left.expression), checker.getTypeAtLocation(right)];
    this.listener.store({ node: right, holder, name: member.escapedName, value, way: "tagging" });
  }

  /** `values` are the types of the arguments that can be objects. */
  called(call: Invocation, values: readonly ts.Type[]): void {
    const { ts: host, checker } = this.compiler;
    const callee = unwrap(host, call.expression);
    if (!isAccess(host, callee)) return;
    const name = accessOf(host, callee)?.name ?? "";
    const isOf = (owner: string): boolean => {
      const symbol = checker.getSymbolAtLocation(unwrap(host, callee.expression));
      return symbol?.name === owner && isPlatformSymbol(this.compiler, symbol);
    };
    if (name === "assign" && isOf("Object")) return this.copiedBy(call);
    if (name === "set" && isOf("Reflect")) return this.reflectedBy(call);
    const store = (value: ts.Type | undefined, way?: Store["way"]): void => {
      const holder = checker.getTypeAtLocation(callee.expression);
      this.listener.store({ node: call, holder, name: undefined, value: value ?? holder, way });
    };
    if (MOVING_METHODS.includes(name)) store(undefined, "moving");
    if (STORING_METHODS.includes(name)) for (const value of values) store(value);
    if (name === "getOrInsertComputed")
      for (const signature of values.flatMap((value) => value.getCallSignatures())) store(signature.getReturnType());
  }

  /** A library may store into an argument all that the parameter's type allows. */
  lent(argument: ts.Node, parameter: ts.Type): void {
    const { compiler, kinds, classes } = this.reading;
    const store = (holder: ts.Type, name: ts.__String | undefined, value: ts.Type | undefined): void => {
      if (value && kinds.holdsReferences(value)) this.listener.store({ node: argument, holder, name, value });
    };
    for (const holder of objectsOf(this.reading, parameter)) {
      if (compiler.checker.isArrayType(holder) && holder.symbol.name === "Array")
        store(holder, undefined, holder.getNumberIndexType());
      else if (inheritedBuiltinKindOf(compiler, holder) === undefined && classes.ofType(holder) === undefined)
        for (const member of holder.getProperties().filter((each) => !isBehaviour(compiler, each)))
          store(holder, member.escapedName, compiler.checker.getTypeOfSymbol(member));
    }
  }

  private copiedBy(call: Invocation): void {
    const { ts: host, checker } = this.compiler;
    const [holder, ...sources] = this.argumentTypesOf(call);
    // An object that is made on the spot is known only by the result's type, which has the new members.
    const first = call.arguments?.[0];
    const isNamed =
      first && (host.isIdentifier(first) || isAccess(host, first) || first.kind === host.SyntaxKind.ThisKeyword);
    const object = isNamed || host.isExpressionStatement(call.parent) ? first : undefined;
    for (const member of sources.flatMap((source) => source.getProperties()))
      if (holder)
        this.listener.store({
          node: call,
          object,
          holder,
          name: member.escapedName,
          value: checker.getTypeOfSymbol(member),
        });
  }

  private reflectedBy(call: Invocation): void {
    const [holder, key, value] = this.argumentTypesOf(call);
    const name = key?.isStringLiteral() ? this.compiler.ts.escapeLeadingUnderscores(key.value) : undefined;
    if (holder && value)
      this.listener.store({ node: call, object: call.arguments?.[0], holder, name, value, way: "unlisted" });
  }

  private argumentTypesOf(call: Invocation): ts.Type[] {
    return (call.arguments ?? []).map((argument) => this.compiler.checker.getTypeAtLocation(argument));
  }

  /** The types that the key can have. An array's index tells nothing. */
  private keysOf({ argumentExpression }: ts.ElementAccessExpression, object: ts.Type): readonly ts.Type[] {
    const { checker } = this.compiler;
    return checker.isArrayType(object) ? [] : armsOf(checker.getTypeAtLocation(argumentExpression));
  }

  private memberFor(key: ts.Type, object: ts.Type): ts.Symbol | undefined {
    if (key.isStringLiteral() || key.isNumberLiteral()) return object.getProperty(String(key.value));
    const { escapedName } = key as Partial<ts.UniqueESSymbolType>;
    return escapedName === undefined
      ? undefined
      : object.getProperties().find((member) => member.escapedName === escapedName);
  }
}
