import type ts from "typescript";
import type { TypeScript } from "../compiler/compiler.js";
import { signaturesBehind } from "../compiler/internals.js";
import {
  accessOf,
  callOf,
  expressionOfName,
  extendedBy,
  hasBody,
  isDeclaredConst,
  isPrivate,
  unwrap,
} from "../compiler/syntax.js";
import type { CallStep } from "../flow/graph.js";
import type { Reading } from "../reading/reading.js";
import { type Call, type Callee, type Callees, collectionBehind, isSetLike, originOf, parameterOf } from "./callees.js";
import { FunctionValues } from "./function-values.js";
import {
  isAssertion,
  isCanceller,
  isConverter,
  isEval,
  isKeeper,
  isProtocol,
  isReaction,
  isResumer,
  isTimer,
  looksAtHeap,
} from "./habits.js";
import type { Members } from "./members.js";
import { canBeExtendedOutside, initializedFieldsOf, mayBeReplaced, type Target, UNKNOWN } from "./targets.js";

type CallParts = Pick<CallStep, "node" | "callee" | "receiver" | "args">;

/** What a call, a `new` or a tagged template can run. */
export class CallTargets {
  private readonly host: TypeScript;
  private readonly functions: FunctionValues;

  constructor(
    private readonly reading: Reading,
    private readonly callees: Callees,
    private readonly members: Members,
    private readonly iterating: (iterable: ts.Expression) => readonly Target[],
  ) {
    this.host = reading.compiler.ts;
    this.functions = new FunctionValues(reading);
  }

  of(step: CallStep): readonly Target[] {
    const callee = this.callees.of(step.node as Call);
    const called = this.calledBy(step, callee);
    const others = [
      ...this.initializedBy(step),
      ...this.inheriting(step, callee),
      ...this.patching(step, callee),
      ...this.ofOtherArms(step, callee),
    ];
    return others.length > 0 ? [...called, ...others] : called;
  }

  /** A class with no constructor has that of its base, and `super(...)` too may name a built-in's. Neither signature tells all. */
  private inheriting({ node, callee }: CallStep, { origin }: Callee): Target[] {
    const { host, reading } = this;
    const isSuper = callee.kind === host.SyntaxKind.SuperKeyword;
    if (isSuper) return origin === "language" ? this.constructing(callee as ts.Expression) : [];
    if (!host.isNewExpression(node) || origin === "seen") return [];
    const declaration = reading.index.symbolAt(callee)?.valueDeclaration;
    const isOwnClass = declaration !== undefined && originOf(reading, declaration) === "seen";
    return isOwnClass ? this.constructing(callee as ts.Expression) : [];
  }

  private patching({ receiver, callee: value }: CallStep, callee: Callee): Target[] {
    const { origin, name, declaration } = callee;
    if (origin === "language" || origin === "platform") {
      const isNamed = declaration !== undefined && !this.host.isFunctionTypeNode(declaration);
      return this.reading.isLibrary && isNamed && this.mayBeSupplied(value)
        ? [UNKNOWN]
        : this.members.passingFor(callee);
    }
    return receiver && origin === "seen" ? this.members.patching(name, receiver) : [];
  }

  /** Whether a library's user may have given a function of their own where the type is a built-in's. */
  private mayBeSupplied(callee: ts.Node): boolean {
    const { host, reading } = this;
    const names = new Set([callee]);
    for (const name of names) {
      const declaration = reading.index.symbolAt(name)?.declarations?.[0];
      if (declaration && originOf(reading, declaration) !== "seen") {
        const object = accessOf(host, name)?.object;
        return !!object && /^(Pick|Omit|Partial)$/.test(reading.kinds.typeOf(object).aliasSymbol?.name ?? "");
      }
      const variable = declaration && host.isBindingElement(declaration) ? declaration.parent.parent : declaration;
      if (variable && host.isVariableDeclaration(variable) && variable.initializer && isDeclaredConst(host, variable))
        names.add(unwrap(host, variable.initializer));
    }
    return callee.kind !== host.SyntaxKind.SuperKeyword;
  }

  /** A call of a union, such as `number[] | List`, resolves to the declaration in its first arm. */
  private ofOtherArms(step: CallStep, { origin, name }: Callee): Target[] {
    const { node, callee: value } = step;
    const { host, reading } = this;
    const signature = reading.compiler.checker.getResolvedSignature(node as Call);
    const arms = (signature && signaturesBehind(signature))?.flatMap(({ declaration }) => declaration ?? []) ?? [];
    const isMember = (arm: ts.Node): boolean => host.isClassElement(arm) && accessOf(host, value)?.name === name;
    return arms.flatMap((arm): Target[] => {
      const other = originOf(reading, arm);
      if (other === origin) return [];
      if (other === "language") return [...this.calledByLanguage(step, this.callees.declaredBy(arm))];
      const isInSight = other === "seen" && isMember(arm) && !canBeExtendedOutside(reading, arm.parent);
      return [isInSight ? this.members.methodsNamed(name) : UNKNOWN];
    });
  }

  /** `super(...)` goes on to initialise the fields of the class that calls it. */
  private initializedBy({ callee }: CallStep): Target[] {
    const { host } = this;
    const owner = callee.kind === host.SyntaxKind.SuperKeyword && host.findAncestor(callee, host.isClassLike);
    if (!owner) return [];
    return mayBeReplaced(this.reading, owner) ? [UNKNOWN] : initializedFieldsOf(this.host, owner);
  }

  calledBy(step: CallParts, callee = this.callees.of(step.node as Call)): readonly Target[] {
    const { host } = this;
    const isSuper = step.callee.kind === host.SyntaxKind.SuperKeyword;
    const call = step.node as Call;
    const { origin, declaration } = callee;
    if (step.callee.kind === host.SyntaxKind.ImportKeyword) return [];
    if (origin === "language") return this.calledByLanguage(step, callee);
    if (origin === "platform")
      return this.isQuiet(step, callee)
        ? [
            ...this.members.converting(call, step.args),
            ...this.members.overriding(callee.name),
            ...(callee.owner === "Console" ? this.printing() : []),
          ]
        : [UNKNOWN];
    if (origin !== "seen" || declaration === undefined) return [UNKNOWN];
    if (host.isNewExpression(call) || isSuper) return this.constructing(step.callee as ts.Expression);
    if (step.receiver && host.isMethodSignature(declaration) && this.isClosed(step.callee))
      return [this.members.methodsNamed(callee.name)];
    // A method's type can be that of another member, or of `object[key]`.
    const isOwnName = accessOf(host, step.callee)?.name === callee.name;
    if (!isOwnName || !host.isMethodDeclaration(declaration)) return this.calling(step.callee);
    const isAbstract = host.getCombinedModifierFlags(declaration) & host.ModifierFlags.Abstract;
    if (!hasBody(host, declaration) && (!isAbstract || declaration.getSourceFile().isDeclarationFile)) return [UNKNOWN];
    if (isPrivate(host, declaration) || step.receiver?.kind === host.SyntaxKind.SuperKeyword)
      return [declaration, ...this.members.assignedTo(callee.name)];
    const isOpen = !host.isMemberName(declaration.name) || canBeExtendedOutside(this.reading, declaration.parent);
    return isOpen ? [UNKNOWN] : [this.members.methodsNamed(callee.name)];
  }

  /** On a union, the method has a declaration in each arm. */
  private isClosed(method: ts.Node): boolean {
    const { index, interfaces } = this.reading;
    const symbol = this.host.isPropertyAccessExpression(method) ? index.symbolAt(method) : undefined;
    return symbol?.declarations?.every((each) => interfaces.isClosed(each)) === true;
  }

  private calling(value: ts.Node): readonly Target[] {
    return this.functions.of(value) ?? [UNKNOWN];
  }

  constructing(type: ts.Expression): Target[] {
    const { host, reading } = this;
    const isSuper = type.kind === host.SyntaxKind.SuperKeyword;
    const owner = isSuper ? host.findAncestor(type, host.isClassLike) : undefined;
    const name = (owner && extendedBy(host, owner))?.expression ?? type;
    const declaration = reading.index.symbolAt(name)?.valueDeclaration;
    const origin = declaration && originOf(reading, declaration);
    // The constructor of a map or a set fills it with the subclass's own method.
    if (origin === "language") return ["set", "add"].flatMap((method) => this.members.overriding(method));
    // Any object can have the type of a namespace, and `this` may be a subclass.
    const scope = accessOf(host, name)?.object;
    const isOfValue =
      scope === undefined
        ? !host.isIdentifier(name)
        : !((reading.index.symbolAt(scope)?.flags ?? 0) & host.SymbolFlags.Module);
    const isInSight =
      !isOfValue &&
      origin === "seen" &&
      declaration &&
      host.isClassLike(declaration) &&
      !declaration.getSourceFile().isDeclarationFile;
    return isInSight ? [declaration] : [UNKNOWN];
  }

  /** A built-in runs the program's code only through what it is given. */
  private calledByLanguage({ node, receiver, args }: CallParts, callee: Callee): readonly Target[] {
    const { host, reading, members } = this;
    const { declaration, name, owner } = callee;
    const isOfRuntime = declaration !== undefined && reading.api.declares(declaration);
    if (isOfRuntime && (looksAtHeap(callee) || (owner === "Heap" && name.includes("dispose")))) return [UNKNOWN];
    if (isEval(callee)) return [UNKNOWN];
    if (isResumer(callee) && receiver && collectionBehind(reading, receiver)) return [];
    if (isProtocol(callee) || (declaration && host.isFunctionTypeNode(declaration) && !owner.startsWith("Promise")))
      return [UNKNOWN];
    if (isReaction(callee) || isKeeper(callee) || name === "bind") return members.overriding(name);
    if (receiver && /Function$/.test(owner) && (name === "call" || name === "apply")) return this.calling(receiver);
    const given = args.flatMap((argument, index) => {
      const parameter = parameterOf(callee, index);
      if (parameter?.isFunction) return this.calling(argument);
      if (isSetLike(reading, parameter, argument)) return [UNKNOWN];
      return parameter?.isIterable && !host.isSpreadElement(argument) && !isArrayLike(host, argument)
        ? this.iterating(argument as ts.Expression)
        : [];
    });
    const objects = receiver ? [receiver, ...args] : args;
    const ofRuntime = name === "alloc" || name === "adopt" ? members.hooks() : [];
    const implicit = isOfRuntime
      ? ofRuntime
      : [
          ...(isConverter(callee) ? members.converting(node, objects) : members.hooks()),
          ...(/^(Readonly)?(Array|Map|Set)|^(Object|JSON|Reflect)/.test(owner) ? members.using(objects) : []),
          ...(/^(Object|JSON|Reflect)/.test(owner) ? members.accessing(undefined, node) : []),
        ];
    return [...given, ...implicit, ...(receiver ? members.overriding(name) : [])];
  }

  /** A console writes to a stream, which may be the program's or have been patched by it. */
  private printing(): Target[] {
    const isMade = (name: ts.Node): boolean => callOf(this.host, expressionOfName(this.host, name)) !== undefined;
    return this.reading.index.named("Console").some(isMade) ? [UNKNOWN] : this.members.overriding("write");
  }

  /** Whether a function of the platform's is sure to call nothing before it returns. */
  private isQuiet({ receiver, node }: CallParts, callee: Callee): boolean {
    const { shapes, kinds } = this.reading;
    if (isTimer(callee) || isCanceller(callee) || isAssertion(callee)) return true;
    if (/^(Console|Performance|PlatformPath)$/.test(callee.owner)) return true;
    const subject = this.host.isNewExpression(node) ? node : receiver;
    return subject !== undefined && callee.name !== "forEach" && shapes.read(kinds.typeOf(subject)).kind === "empty";
  }
}

/** As in `Array.from({ length: 3 })`. */
function isArrayLike(host: TypeScript, value: ts.Node): boolean {
  return (
    host.isObjectLiteralExpression(value) &&
    value.properties.every((member) => !host.isAccessor(member) && member.name?.getText() === "length")
  );
}
