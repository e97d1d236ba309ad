import type ts from "typescript";
import { armsOf, type Compiler, memo, typeArgumentsOf } from "../compiler/compiler.js";
import { builtinKindOf, isPlatformSymbol } from "./builtins.js";
import { primitiveShapeOf } from "./primitives.js";
import { isCallable } from "./properties.js";

/** These call their argument and then forget it. */
const PASSING_CALLBACKS = ["forEach"];

/**
 * Finds the platform's classes that can hold nothing of a program's, such as `Blob`, `Headers` and `TextEncoder`: no
 * property has room for an arbitrary value or a function, and no method or constructor takes one. A list of names would
 * fall behind the platform.
 */
export class Leaves {
  private readonly answers = new Map<ts.Type, boolean>();

  constructor(private readonly compiler: Compiler) {}

  /** Also true of the platform's constructors, such as `Uint8ArrayConstructor`. */
  isLeaf(type: ts.Type): boolean {
    const { SymbolFlags } = this.compiler.ts;
    const symbol = type.getSymbol();
    if (symbol === undefined || !isPlatformSymbol(this.compiler, symbol)) return false;
    if (type.getConstructSignatures().length > 0) return symbol.name !== "FunctionConstructor";
    const isClass = (symbol.flags & (SymbolFlags.Variable | SymbolFlags.Class)) !== 0;
    return isClass && memo(this.answers, type, () => this.hasMethods(type) && this.holdsNothing(type));
  }

  /** One with none, such as `Error`, is read as the data that it is. */
  private hasMethods(type: ts.Type): boolean {
    return type.getProperties().some((property) => isCallable(this.compiler.checker.getTypeOfSymbol(property)));
  }

  private holdsNothing(start: ts.Type): boolean {
    const { compiler } = this;
    const { checker } = compiler;
    const constructor = checker.getTypeOfSymbol(start.symbol);
    if (constructor.getConstructSignatures().some((signature) => this.takesAnything(signature))) return false;
    const reached = new Set([start]);
    for (const type of reached) {
      const kind = builtinKindOf(compiler, type);
      if (kind === "empty" || primitiveShapeOf(compiler, type) !== undefined) continue;
      if (this.isAnything(type) || !isPlatformSymbol(compiler, type.getSymbol())) return false;
      const held = [...typeArgumentsOf(compiler, type)];
      if (kind === undefined) {
        if (held.length > 0) return false;
        held.push(...checker.getIndexInfosOfType(type).map((info) => info.type));
        for (const property of type.getProperties()) {
          const member = checker.getTypeOfSymbol(property);
          const signatures = member.getCallSignatures();
          if (signatures.length === 0) held.push(member);
          else if (!PASSING_CALLBACKS.includes(property.name) && signatures.some((each) => this.takesAnything(each)))
            return false;
        }
      }
      for (const part of held.flatMap(armsOf)) reached.add(part);
    }
    return true;
  }

  private takesAnything({ parameters }: ts.Signature): boolean {
    const { checker } = this.compiler;
    return parameters
      .flatMap((parameter) => armsOf(checker.getTypeOfSymbol(parameter)))
      .flatMap((type) => (checker.isArrayType(type) ? typeArgumentsOf(this.compiler, type) : [type]))
      .some((type) => this.isAnything(type));
  }

  private isAnything(type: ts.Type): boolean {
    const { Any, Unknown, NonPrimitive, TypeParameter } = this.compiler.ts.TypeFlags;
    const kind = builtinKindOf(this.compiler, type);
    const isOpen = (type.flags & (Any | Unknown | NonPrimitive | TypeParameter)) !== 0;
    return isOpen || isCallable(type) || kind === "function" || kind === "anything";
  }
}
