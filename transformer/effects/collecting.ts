import type ts from "typescript";
import type { TypeScript } from "../compiler/compiler.js";
import { Reaching } from "../compiler/reaching.js";
import {
  accessOf,
  hasBody,
  isArrayPattern,
  isAsync,
  unitOf,
  isAssignedTo,
  isExported,
  isGenerator,
  isLocal,
  isPattern,
  isStatic,
  isWritten,
  unwrap,
} from "../compiler/syntax.js";
import { type CallStep, type Step } from "../flow/graph.js";
import type { Code, Graphs } from "../flow/lower.js";
import { partOf } from "../flow/patterns.js";
import type { Reading } from "../reading/reading.js";
import {
  type Call,
  type Callee,
  type Callees,
  collectionBehind,
  isDecorated,
  isPlainIterable,
  originOf,
  parameterOf,
} from "./callees.js";
import { ITERATOR } from "./built-in-hooks.js";
import { type FunctionCode, FunctionValues } from "./function-values.js";
import {
  isAssertion,
  isCanceller,
  isConverter,
  isKeeper,
  isProtocol,
  isReaction,
  isResumer,
  isTimer,
  looksAtHeap,
} from "./habits.js";
import { Inertness } from "./inert.js";
import { Interception } from "./interception.js";
import { Members } from "./members.js";
import { type Target, UNKNOWN } from "./targets.js";

type CallParts = Pick<CallStep, "node" | "callee" | "receiver" | "args">;

/**
 * Which steps can collect. A root too many costs a store, so whatever runs code that is not known counts. Only a step
 * whose every target is in sight, and cannot collect in its turn, does not.
 */
export class Collecting {
  private readonly host: TypeScript;
  private readonly members: Members;
  private readonly functions: FunctionValues;
  readonly inert: Inertness;
  private readonly reachesUnknown = new Reaching<Target>((target) => target === UNKNOWN || this.runBy(target));

  constructor(
    private readonly reading: Reading,
    private readonly graphs: Graphs,
    private readonly callees: Callees,
  ) {
    this.host = reading.compiler.ts;
    this.members = new Members(reading, new Interception(reading, callees));
    this.functions = new FunctionValues(reading);
    this.inert = new Inertness(reading, this.members);
  }

  at(step: Step): boolean {
    if (step.op === "suspend") return true;
    for (const target of this.targetsOf(step)) if (this.reachesUnknown.from(target)) return true;
    return false;
  }

  /** Of a function, or of the making of a class's instance. */
  whenRun(code: ts.Node): boolean {
    return this.reachesUnknown.from(code);
  }

  /** Whether a trap of one of the program's proxies can. */
  get inTraps(): boolean {
    return this.members.traps().some((target) => this.reachesUnknown.from(target));
  }

  /** Whether a `toJSON`, a `toString` or the like can. */
  get inConversions(): boolean {
    return this.members.conversions().some((target) => this.reachesUnknown.from(target));
  }

  /** Whether an array, a map or a set may be of a subclass with an iterator of its own. */
  get hasOwnIterators(): boolean {
    return this.members.overriding(ITERATOR).length > 0;
  }

  /** Whether the initialisers of a new object's fields can collect, which they do before its constructor has its frame. */
  whileInitializing(call: Call): boolean {
    const type = this.classOf(call);
    const info = type && this.reading.classes.ofNode(type);
    if (info === undefined) return true;
    const lineage = [info, ...this.reading.classes.ancestorsOf(info).map((base) => base.info)];
    return lineage.some(
      (each) =>
        !each ||
        each.hasOpenBase ||
        this.mayBeReplaced(each.node) ||
        each.node.getSourceFile().isDeclarationFile ||
        this.fieldsOf(each.node).some((field) => this.reachesUnknown.from(field)),
    );
  }

  /** What a call of the target runs before it returns. */
  private runBy(target: Target): readonly Target[] {
    const { host } = this;
    if (typeof target === "string") return this.members.standingFor(target);
    if (this.mayBeReplaced(target)) return [UNKNOWN];
    if (host.isClassLike(target)) {
      const constructor = target.members.find((member) => host.isConstructorDeclaration(member) && member.body);
      const base = target.heritageClauses?.find(({ token }) => token === host.SyntaxKind.ExtendsKeyword)?.types[0];
      return [
        ...this.fieldsOf(target),
        ...(constructor ? [constructor] : base ? this.constructing(base.expression) : []),
      ];
    }
    const isBody = host.isBlock(target);
    if (!isBody && this.inert.has(target)) return [];
    const { blocks, bodyStart } = this.graphs.of((isBody ? target.parent : target) as Code);
    const targets: Target[] = [];
    for (const { steps } of !isBody && isGenerator(host, target) ? blocks.slice(0, bodyStart) : blocks)
      for (const step of steps) for (const each of this.targetsOf(step)) targets.push(each);
    return targets;
  }

  /** A decorator can wrap its member, or all of its class's, and can add to what the constructor does. */
  private mayBeReplaced(target: ts.Node): boolean {
    const { host, reading } = this;
    if (host.isClassLike(target)) return [target, ...target.members].some((each) => isDecorated(reading, each));
    const code = host.isBlock(target) ? target.parent : target;
    return (
      host.isClassElement(code) &&
      host.isClassLike(code.parent) &&
      [code, code.parent].some((each) => isDecorated(reading, each))
    );
  }

  private fieldsOf({ members }: ts.ClassLikeDeclaration): ts.Node[] {
    const { host } = this;
    return members.filter(
      (member) => host.isPropertyDeclaration(member) && member.initializer && !isStatic(host, member),
    );
  }

  private targetsOf(step: Step): readonly Target[] {
    const { host, members } = this;
    const { node } = step;
    switch (step.op) {
      case "call":
        return this.calledBy(step).concat(this.initializedBy(step), this.patching(step));
      case "get":
      case "set":
        return members.canRunCode ? members.accessing(accessOf(host, node)?.name, node) : [];
      case "compute":
        return members.converting(node, step.inputs).concat(this.probedBy(node));
      case "spread":
        return host.isSpreadElement(node) ? this.iterating(node.expression) : members.accessing(undefined, node);
      case "extract": {
        if (isArrayPattern(host, node.parent)) return this.destructuring(node.parent);
        const { key } = partOf(host, node);
        return members.accessing((key as Partial<ts.Identifier> | undefined)?.text, node);
      }
      case "open":
      case "next":
      case "close":
        if (isPattern(host, node)) return isArrayPattern(host, node) ? this.destructuring(node) : [];
        if (!host.isForOfStatement(node)) return [];
        return node.awaitModifier ? [UNKNOWN] : this.iterating(node.expression);
      case "suspend":
        return host.isYieldExpression(node) && node.asteriskToken ? this.delegating(node) : [];
      case "closure":
        return host.isClassLike(node) && this.mayBeReplaced(node) ? [UNKNOWN] : [];
      case "dispose":
        return this.disposing(node as ts.VariableDeclaration, step.isUnwinding);
      default:
        return [];
    }
  }

  private iterating(iterable: ts.Expression): Target[] {
    const { reading } = this;
    if (!isPlainIterable(reading, iterable)) return this.generatorsOf(iterable)?.map(({ body }) => body) ?? [UNKNOWN];
    const isPacked = reading.kinds.isPacked(reading.kinds.typeOf(iterable));
    return isPacked
      ? []
      : [
          ...this.members.using([collectionBehind(reading, iterable) ?? iterable]),
          ...this.members.overriding(ITERATOR),
        ];
  }

  private delegating(node: ts.YieldExpression): readonly Target[] {
    return node.expression && !isAsync(this.host, unitOf(this.host, node))
      ? this.iterating(node.expression)
      : [UNKNOWN];
  }

  /** The generator functions behind `range(n)`, `tree.keys()` or an instance with `*[Symbol.iterator]()`, if there is no other code. */
  private generatorsOf(iterable: ts.Expression): FunctionCode[] | undefined {
    const { host, members } = this;
    const value = unwrap(host, iterable);
    const targets = this.makersOfIterator(value).flatMap((target) =>
      typeof target === "string" ? members.standingFor(target) : [target],
    );
    const isOne = (target: Target): target is FunctionCode =>
      typeof target !== "string" && hasBody(host, target) && isGenerator(host, target) && !isAsync(host, target);
    return targets.length > 0 && targets.every(isOne) ? targets : undefined;
  }

  private makersOfIterator(value: ts.Expression): readonly Target[] {
    const { host } = this;
    const { kinds, classes } = this.reading;
    const isOfClosedClass = (type: ts.Type): boolean => {
      const method = type.getProperties().find(({ name }) => name.startsWith("__@iterator@"))?.valueDeclaration;
      return !!classes.ofType(type) && !!method && hasBody(host, method) && !this.canBeExtendedOutside(method.parent);
    };
    if (kinds.concreteParts(kinds.typeOf(value).getNonNullableType()).every(isOfClosedClass))
      return [this.members.methodsNamed("iterator")];
    if (!host.isCallExpression(value) || this.callees.of(value).origin !== "seen") return [UNKNOWN];
    const callee = unwrap(host, value.expression);
    return this.calledBy({ node: value, callee, receiver: accessOf(host, callee)?.object, args: [] });
  }

  /** `in` and `delete` run no accessor, but they do run a trap. */
  private probedBy(node: ts.Node): Target[] {
    const { host, members } = this;
    if (host.isDeleteExpression(node)) return members.accessing(undefined, unwrap(host, node.expression));
    const isIn = host.isBinaryExpression(node) && node.operatorToken.kind === host.SyntaxKind.InKeyword;
    return isIn ? members.using([node.right]) : [];
  }

  private destructuring(pattern: ts.Node): Target[] {
    const source = sourceOfPattern(this.host, pattern);
    if (source !== undefined) return this.iterating(source);
    // Any other pattern has the type of its source. Nothing can stand in for that, so `any` is taken for an array.
    const isUntyped = this.reading.kinds.typeOf(pattern).flags & this.host.TypeFlags.Any;
    return isUntyped ? [] : this.iterating(pattern as ts.Expression);
  }

  private disposing(declaration: ts.VariableDeclaration, isUnwinding: boolean): Target[] {
    const { host } = this;
    const { kinds, api, classes } = this.reading;
    if ((host.getCombinedNodeFlags(declaration) & host.NodeFlags.AwaitUsing) === (host.NodeFlags.AwaitUsing as number))
      return [UNKNOWN];
    return kinds.concreteParts(kinds.typeOf(declaration.name).getNonNullableType()).flatMap((type): Target[] => {
      const name = api.nameOf(type.getSymbol());
      // A heap that closes runs hooks, which can collect another.
      if (name !== undefined) return name === "Heap" && !isUnwinding ? [UNKNOWN] : [];
      const info = classes.ofType(type);
      const method = type.getProperties().find((member) => classes.isDispose(member))?.valueDeclaration;
      const isFinal = info && classes.subclassesOf(info).length === 0 && !this.canBeExtendedOutside(info.node);
      return isFinal && method && hasBody(host, method) ? [this.members.methodsNamed("dispose")] : [UNKNOWN];
    });
  }

  private patching({ node, receiver }: CallStep): Target[] {
    const { origin, name } = this.callees.of(node as Call);
    return receiver && origin === "seen" ? this.members.patching(name, receiver) : [];
  }

  /** `super(...)` goes on to initialise the fields of the class that calls it. */
  private initializedBy({ callee }: CallStep): Target[] {
    const { host } = this;
    const owner = callee.kind === host.SyntaxKind.SuperKeyword && host.findAncestor(callee, host.isClassLike);
    if (!owner) return [];
    return this.mayBeReplaced(owner) ? [UNKNOWN] : this.fieldsOf(owner);
  }

  private calledBy(step: CallParts): readonly Target[] {
    const { host } = this;
    const isSuper = step.callee.kind === host.SyntaxKind.SuperKeyword;
    const call = step.node as Call;
    const callee = this.callees.of(call);
    const { origin, declaration } = callee;
    if (step.callee.kind === host.SyntaxKind.ImportKeyword) return [];
    if (origin === "language") return this.calledByLanguage(step, callee);
    if (origin === "platform")
      return this.isQuiet(step, callee)
        ? [...this.members.converting(call, step.args), ...this.members.overriding(callee.name)]
        : [UNKNOWN];
    if (origin !== "seen" || declaration === undefined) return [UNKNOWN];
    if (host.isNewExpression(call) || isSuper) return this.constructing(step.callee as ts.Expression);
    if (step.receiver && host.isMethodSignature(declaration) && this.isClosed(step.callee))
      return [this.members.methodsNamed(callee.name)];
    if (step.receiver === undefined || !host.isMethodDeclaration(declaration)) return this.calling(step.callee);
    const isAbstract = host.getCombinedModifierFlags(declaration) & host.ModifierFlags.Abstract;
    if (!hasBody(host, declaration) && (!isAbstract || declaration.getSourceFile().isDeclarationFile)) return [UNKNOWN];
    const isPrivate =
      host.isPrivateIdentifier(declaration.name) ||
      host.getCombinedModifierFlags(declaration) & host.ModifierFlags.Private;
    if (isPrivate || step.receiver.kind === host.SyntaxKind.SuperKeyword) return [declaration];
    const isOpen = !host.isMemberName(declaration.name) || this.canBeExtendedOutside(declaration.parent);
    return isOpen ? [UNKNOWN] : [this.members.methodsNamed(callee.name)];
  }

  /** On a union, the method has a declaration in each arm. */
  private isClosed(method: ts.Node): boolean {
    const { index, interfaces } = this.reading;
    const symbol = this.host.isPropertyAccessExpression(method) ? index.symbolAt(method) : undefined;
    return symbol?.declarations?.every((each) => interfaces.isClosed(each)) === true;
  }

  private canBeExtendedOutside(owner: ts.Node): boolean {
    const { host } = this;
    return (
      this.reading.isLibrary && (!host.isClassDeclaration(owner) || isLocal(host, owner) || isExported(host, owner))
    );
  }

  private calling(value: ts.Node): readonly Target[] {
    return this.functions.of(value) ?? [UNKNOWN];
  }

  private constructing(type: ts.Expression): Target[] {
    const { host, reading } = this;
    const isSuper = type.kind === host.SyntaxKind.SuperKeyword;
    const clauses = isSuper ? host.findAncestor(type, host.isClassLike)?.heritageClauses : undefined;
    const name = clauses?.find(({ token }) => token === host.SyntaxKind.ExtendsKeyword)?.types[0]?.expression ?? type;
    const declaration = reading.index.symbolAt(name)?.valueDeclaration;
    const origin = declaration && originOf(reading, declaration);
    if (origin === "language") return this.members.hooks();
    const isInSight =
      origin === "seen" &&
      declaration &&
      host.isClassLike(declaration) &&
      !declaration.getSourceFile().isDeclarationFile;
    return isInSight ? [declaration] : [UNKNOWN];
  }

  private classOf(call: Call): ts.ClassLikeDeclaration | undefined {
    const [target] = this.constructing((call as ts.NewExpression).expression);
    return typeof target === "object" && this.host.isClassLike(target) ? target : undefined;
  }

  /** A built-in runs the program's code only through what it is given. */
  private calledByLanguage({ node, receiver, args }: CallParts, callee: Callee): readonly Target[] {
    const { host, reading, members } = this;
    const { declaration, name, owner } = callee;
    const isOfRuntime = declaration !== undefined && reading.api.declares(declaration);
    if (isOfRuntime && (looksAtHeap(callee) || (owner === "Heap" && name.includes("dispose")))) return [UNKNOWN];
    if (isResumer(callee) && receiver && collectionBehind(reading, receiver)) return [];
    if (isProtocol(callee) || (declaration && host.isFunctionTypeNode(declaration) && !owner.startsWith("Promise")))
      return [UNKNOWN];
    if (isReaction(callee) || isKeeper(callee) || name === "bind") return members.overriding(name);
    if (receiver && /Function$/.test(owner) && (name === "call" || name === "apply")) return this.calling(receiver);
    const given = args.flatMap((argument, index) => {
      const parameter = parameterOf(callee, index);
      if (parameter?.isFunction) return this.calling(argument);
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

  /** Whether a function of the platform's is sure to call nothing before it returns. */
  private isQuiet({ receiver, node }: CallParts, callee: Callee): boolean {
    const { shapes, kinds } = this.reading;
    if (isTimer(callee) || isCanceller(callee) || isAssertion(callee)) return true;
    if (/^(Console|Performance|PlatformPath)$/.test(callee.owner)) return true;
    const subject = this.host.isNewExpression(node) ? node : receiver;
    return subject !== undefined && callee.name !== "forEach" && shapes.read(kinds.typeOf(subject)).kind === "empty";
  }
}

/** The expression that a pattern takes apart, if one is written. */
export function sourceOfPattern(host: TypeScript, pattern: ts.Node): ts.Expression | undefined {
  const { parent } = pattern;
  if (host.isVariableDeclaration(parent)) return parent.initializer;
  const isWhole = isAssignedTo(host, pattern) && !isWritten(host, parent);
  return isWhole ? (parent as ts.BinaryExpression).right : undefined;
}

/** As in `Array.from({ length: 3 })`. */
function isArrayLike(host: TypeScript, value: ts.Node): boolean {
  return (
    host.isObjectLiteralExpression(value) &&
    value.properties.every((member) => !host.isAccessor(member) && member.name?.getText() === "length")
  );
}
