import type ts from "typescript";
import { armsOf, memo, partsOf, walk } from "../compiler/compiler.js";
import {
  accessOf,
  calleeName,
  constantValueOf,
  hasBody,
  isInvocation,
  resultsOf,
  unwrap,
  wrapped,
} from "../compiler/syntax.js";
import { isPlatformSymbol } from "./builtins.js";
import type { Reading } from "./reading.js";

/** Built-in functions whose result is a new container. */
const COPYING =
  /^(map|flatMap|filter|slice|splice|concat|flat|from|of|with|toSorted|toReversed|toSpliced|values|keys|entries|fromEntries|fill|Array)$/;

/** A `Gc`; a view of a packed object; or an ordinary object that holds either. */
export type Kind = "reference" | "view" | "holder";

/** Which types and expressions stand for references. */
export class Kinds {
  private readonly byType = new Map<ts.Type, Kind | undefined>();
  private readonly types = new Map<ts.Node, ts.Type>();
  private heapCount: number | undefined;
  private readonly builders = new Map<ts.Node, boolean>();

  constructor(private readonly reading: Reading) {}

  private get primitiveFlags(): number {
    const { StringLike, NumberLike, BooleanLike, VoidLike, Null } = this.reading.compiler.ts.TypeFlags;
    return StringLike | NumberLike | BooleanLike | VoidLike | Null;
  }

  /** The checker works this out afresh at each request, and loops are analysed more than once. */
  typeOf(node: ts.Node): ts.Type {
    const { checker } = this.reading.compiler;
    return memo(this.types, node, () => this.settledTypeOf(node) ?? checker.getTypeAtLocation(node));
  }

  /** A type that the checker has kept, where following the control flow could not tell these questions any more. */
  settledTypeOf(node: ts.Node): ts.Type | undefined {
    const { compiler, index } = this.reading;
    const { ts: host, checker } = compiler;
    if (host.isOptionalChain(node)) return undefined;
    if (isInvocation(host, node)) {
      const signature = checker.getResolvedSignature(node);
      // A class with no constructor has a signature that nothing declares. So has a call that failed to resolve.
      const type = signature?.getReturnType();
      return signature?.declaration || (host.isNewExpression(node) && type?.isClass()) ? type : undefined;
    }
    const isNamed = host.isIdentifier(node) || host.isPropertyAccessExpression(node);
    const symbol = isNamed ? index.symbolAt(node) : undefined;
    if (symbol === undefined || !(symbol.flags & (host.SymbolFlags.Variable | host.SymbolFlags.Property)))
      return undefined;
    const type = checker.getTypeOfSymbol(symbol);
    const { Object, String, Number } = host.TypeFlags;
    // Narrowing a number or a string to some of its values makes no difference but to a switch.
    if (type.flags & (String | Number)) return host.isSwitchStatement(wrapped(host, node).parent) ? undefined : type;
    return type.flags & Object && /^(Gc|Heap|Root)$/.test(this.reading.api.nameOf(type.getSymbol()) ?? "")
      ? type
      : undefined;
  }

  /** A reference or a view. Asking about holders costs more, and is left to `holdsReferences`. */
  ofType(type: ts.Type): Kind | undefined {
    return memo(this.byType, type, () => {
      const parts = this.concreteParts(type);
      if (parts.some((part) => this.reading.api.nameOf(part.getSymbol()) === "Gc")) return "reference";
      return parts.some((part) => this.isPacked(part)) ? "view" : undefined;
    });
  }

  holdsReferences(type: ts.Type): boolean {
    const { shapes, facts } = this.reading;
    if (type.flags & this.primitiveFlags) return false;
    return this.ofType(type) !== undefined || facts.visiblyHoldsGc(shapes.read(type));
  }

  isRuntimeType(node: ts.Node, name: "Gc" | "Root" | "Heap" | "Guard"): boolean {
    const { api } = this.reading;
    return this.concreteParts(this.typeOf(node)).some((part) => api.nameOf(part.getSymbol()) === name);
  }

  /** A packed class or a packed container. */
  isPacked(type: ts.Type): boolean {
    const { api, classes } = this.reading;
    return /^Packed./.test(api.nameOf(type.getSymbol()) ?? "") || classes.ofType(type)?.traits.has("Packed") === true;
  }

  concreteParts(type: ts.Type): ts.Type[] {
    if (type.flags & this.reading.compiler.ts.TypeFlags.Object) return [type];
    return armsOf(this.reading.compiler.checker.getBaseConstraintOfType(type) ?? type).flatMap(partsOf);
  }

  /** By syntax alone, whether `new Heap` is written more than once. */
  get hasSeveralHeaps(): boolean {
    const { compiler, index } = this.reading;
    return (
      (this.heapCount ??= index.named("Heap").filter(({ parent }) => compiler.ts.isNewExpression(parent)).length) > 1
    );
  }

  /** The variable that an expression names, if that is sure to be a heap of its own. */
  heapOf(expression: ts.Expression | undefined): ts.Symbol | undefined {
    const { ts: host } = this.reading.compiler;
    const symbol = expression && host.isIdentifier(expression) ? this.reading.index.symbolAt(expression) : undefined;
    const value = constantValueOf(host, symbol);
    return value && host.isNewExpression(value) && this.isRuntimeType(value, "Heap") ? symbol : undefined;
  }

  /** Whether an expression makes a new object, which nothing in the heap can have a way to yet. */
  isBuilt(written: ts.Expression): boolean {
    const { compiler, parameters } = this.reading;
    const { ts: host, checker } = compiler;
    const expression = unwrap(host, written);
    if (host.isArrayLiteralExpression(expression) || host.isObjectLiteralExpression(expression)) return true;
    if (host.isNewExpression(expression)) return !this.storesItself(parameters.calleeOf(expression));
    if (!isInvocation(host, expression)) return false;
    const callee = parameters.calleeOf(expression);
    if (callee !== undefined && hasBody(host, callee)) return this.returnsBuilt(callee);
    return (
      COPYING.test(calleeName(host, expression) ?? "") &&
      isPlatformSymbol(compiler, checker.getSymbolAtLocation(expression.expression))
    );
  }

  /** A variable that starts as a new object, and is never put into another. */
  isLooseVariable(symbol: ts.Symbol | undefined): boolean {
    const { ts: host } = this.reading.compiler;
    const declaration = symbol?.valueDeclaration;
    if (declaration === undefined || !host.isVariableDeclaration(declaration) || !declaration.initializer) return false;
    return this.isBuilt(declaration.initializer) && !this.reading.parameters.is(declaration, "stored");
  }

  private returnsBuilt(callee: ts.FunctionLikeDeclaration & { body: ts.ConciseBody }): boolean {
    const { ts: host, checker } = this.reading.compiler;
    return memo(this.builders, callee, () => {
      // Stays while a recursive function is being looked at.
      this.builders.set(callee, false);
      return resultsOf(host, callee).some((result) => {
        const symbol = host.isIdentifier(result) ? checker.getSymbolAtLocation(result) : undefined;
        const isLocal =
          symbol?.valueDeclaration && host.findAncestor(symbol.valueDeclaration, host.isFunctionLike) === callee;
        return isLocal ? this.isLooseVariable(symbol) : this.isBuilt(result);
      });
    });
  }

  /** As in `this.root = heap.root(heap.alloc(this))`. */
  private storesItself(constructor: ts.SignatureDeclaration | undefined): boolean {
    const { ts: host } = this.reading.compiler;
    if (constructor === undefined || !hasBody(host, constructor)) return false;
    return memo(this.builders, constructor, () => {
      let isStored = false;
      walk(host, constructor.body, (node) => {
        isStored ||= node.kind === host.SyntaxKind.ThisKeyword && accessOf(host, node.parent) === undefined;
      });
      return isStored;
    });
  }
}
