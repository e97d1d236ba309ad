import type ts from "typescript";
import { quote } from "../code/code.js";
import { Layer, SELF } from "../code/edits.js";
import { armsOf, memo, partsOf, typeArgumentsOf } from "../compiler/compiler.js";
import { loadRuntime } from "../compiler/runtime.js";
import {
  accessOf,
  hasBody,
  isAsync,
  isDeclaredConst,
  isExported,
  unitOf,
  unwrap,
  wrapped,
} from "../compiler/syntax.js";
import { type Call, isPlainIterable } from "../effects/callees.js";
import { isCombiner, isReaction } from "../effects/habits.js";
import type { CallStep, Operand, Step } from "../flow/graph.js";
import { inheritedBuiltinKindOf } from "../reading/builtins.js";
import { isBehaviour } from "../reading/properties.js";
import type { Reading } from "../reading/reading.js";
import { USING } from "../reading/releasers.js";
import type { FileContext } from "./context.js";
import { isOnlyIterated, isStream } from "./iteration.js";

/** The language's functions that give what another function, which may be a library's, has returned. */
const RELAYS = /^(call|apply|construct|map|flatMap|from|reduce|reduceRight|next)$/;

/** Which types can be, or contain, an instance of a managed class. */
export class ManagedTypes {
  private readonly answers = new Map<ts.Type, boolean>();

  constructor(private readonly reading: Reading) {}

  canContain(type: ts.Type): boolean {
    return memo(this.answers, type, () => {
      let level = new Set([type]);
      for (let depth = 0; depth <= loadRuntime().DEEPEST_RESULT && level.size > 0; depth++) {
        const parts = [...level].flatMap((each) => this.partsOf(each));
        if (parts.some((part) => this.canBe(part))) return true;
        level = new Set(parts.flatMap((part) => this.heldBy(part)));
      }
      return false;
    });
  }

  /** Whether a promise, or an iterable of promises or an async one, can give such a value. */
  canPromise(type: ts.Type): boolean {
    const { compiler } = this.reading;
    const givesOne = (argument: ts.Type): boolean =>
      this.canContain(compiler.checker.getAwaitedType(argument) ?? argument);
    return this.partsOf(type).some((part) => {
      const args = typeArgumentsOf(compiler, part);
      const isTuple = compiler.checker.isTupleType(part);
      return args.length > 0
        ? args.slice(0, isTuple ? undefined : 1).some(givesOne)
        : this.canBe(part) || isStream(part);
    });
  }

  private partsOf(type: ts.Type): ts.Type[] {
    const { ts: host, checker } = this.reading.compiler;
    const isOpen = type.flags & host.TypeFlags.Instantiable;
    return armsOf(isOpen ? (checker.getBaseConstraintOfType(type) ?? checker.getAnyType()) : type).flatMap(partsOf);
  }

  /** An interface with methods may be any class's. Data alone is not rooted, so nothing that is held as that is adopted. */
  private canBe(type: ts.Type): boolean {
    const { compiler, mortals, shapes } = this.reading;
    const { Any, Unknown, NonPrimitive, Instantiable, Object } = compiler.ts.TypeFlags;
    if (type.flags & (Any | Unknown | NonPrimitive | Instantiable)) return true;
    if (!(type.flags & Object)) return false;
    const shape = shapes.read(type);
    return (shape.kind === "dynamic" && !shape.isView) || (shape.kind === "instance" && mortals.admitsManaged(type));
  }

  private heldBy(type: ts.Type): readonly ts.Type[] {
    const { compiler, classes, api } = this.reading;
    const { ts: host, checker } = compiler;
    if (!(type.flags & host.TypeFlags.Object) || classes.ofType(type) || api.nameOf(type.getSymbol())) return [];
    const kind = checker.isTupleType(type) ? "array" : inheritedBuiltinKindOf(compiler, type);
    if (kind !== undefined) return ["array", "map", "set"].includes(kind) ? typeArgumentsOf(compiler, type) : [];
    const data = type.getProperties().filter((member) => !isBehaviour(compiler, member));
    return [
      ...data.map((member) => checker.getTypeOfSymbol(member)),
      ...checker.getIndexInfosOfType(type).map((info) => info.type),
    ];
  }
}

/** The operands that the part which a step gives must hold. */
export function ownersOfPart(context: FileContext, step: Step): Operand[] {
  const owner = ownerOfPart(context, step);
  return [...(owner ? [owner] : []), ...materialsAt(context, step), ...recordedAt(context, step)];
}

/** An encoder, and then what a call gives it. */
function recordedAt({ reading }: FileContext, step: Step): readonly Operand[] {
  if (step.op !== "call" || step.receiver === undefined) return [];
  const given = reading.borrowings.recordedBy(step.node);
  return given ? [step.receiver, ...given] : [];
}

function materialsAt({ reading }: FileContext, { op, node }: Step): readonly Operand[] {
  return op === "call" ? reading.borrowings.materialsOf(node) : [];
}

function ownerOfPart({ reading }: FileContext, step: Step): Operand | undefined {
  if (!reading.borrowings.givesPart(step.node)) return undefined;
  return step.op === "call" ? step.receiver : step.op === "get" ? step.inputs[0] : undefined;
}

/** Has the runtime adopt what a step gives, or tie it to its owner, and tells it of what a step disposes by hand. */
export function writeAdoption(context: FileContext, step: Step, reread: (owner: Operand) => string): void {
  const { reading, edits, managed } = context;
  const { ts: host } = reading.compiler;
  const { op, node } = step;
  if (op === "call") writeRelease(context, step);
  if (op === "dispose") {
    const { initializer, name } = node as ts.VariableDeclaration;
    if (initializer && name && canBeDisposed(context, initializer)) wrapReleased(context, initializer, USING);
  }
  const isSource = op === "call" ? canMakeOne(context, step) : op === "suspend" && host.isAwaitExpression(node);
  if (isSource && managed.canContain(reading.kinds.typeOf(node)))
    edits.expressions.add(node, Layer.Adoption, `${context.rt()}.received(${SELF})`);
  if (isSource && op === "call" && yieldsManaged(context, node))
    edits.expressions.add(node, Layer.Release, `${context.rt()}.receivingEach(${SELF})`);
  const owner = ownerOfPart(context, step);
  if (owner !== undefined)
    edits.expressions.add(node, Layer.Release, `${context.rt()}.partOf(${SELF}, ${reread(owner)})`);
  const materials = materialsAt(context, step).map(reread);
  if (materials.length > 0)
    edits.expressions.add(node, Layer.Release, `${context.rt()}.holding(${SELF}, ${materials.join(", ")})`);
  const recorded = recordedAt(context, step).map(reread);
  if (recorded.length > 0)
    edits.expressions.add(node, Layer.Release, `${context.rt()}.recorded(${SELF}, ${recorded.join(", ")})`);
  if (step.output === node && reading.borrowings.isTakenApart(node))
    edits.expressions.add(node, Layer.Argument, `${context.rt()}.givingParts(${SELF})`);
  const [operand, name] = expectationAt(context, step) ?? [];
  if (operand && host.isExpression(operand) && managed.canPromise(reading.kinds.typeOf(operand)))
    edits.expressions.add(operand, Layer.Release, `${context.rt()}.${name}(${SELF})`);
}

/** Whether a call gives an iterator of such values that is only gone through, so that nothing else will see a stand-in. */
function yieldsManaged({ reading, managed }: FileContext, call: ts.Node): boolean {
  const { ts: host } = reading.compiler;
  const isGoneThrough = (use: ts.Node): boolean => {
    const { parent } = wrapped(host, use);
    if (host.isYieldExpression(parent)) return !!parent.asteriskToken && !isAsync(host, unitOf(host, parent));
    return isOnlyIterated(reading, use) && !(host.isForOfStatement(parent) && parent.awaitModifier);
  };
  const { parent } = wrapped(host, call);
  const isNamed = host.isVariableDeclaration(parent) && host.isIdentifier(parent.name) && isDeclaredConst(host, parent);
  if (isPlainIterable(reading, call as ts.Expression)) return false;
  const type = reading.kinds.typeOf(call);
  const [value] = reading.classes.ofType(type) ? [] : typeArgumentsOf(reading.compiler, type);
  if (value === undefined || !managed.canContain(value)) return false;
  const uses = isNamed && !isExported(host, parent) ? reading.index.referencesTo(parent) : [call];
  return uses.length > 0 && uses.every(isGoneThrough);
}

/** The operand whose promises a step handles, and the runtime's function that makes them hold their values. */
function expectationAt({ reading, callees }: FileContext, step: Step): [Operand | undefined, string] | undefined {
  const { ts: host } = reading.compiler;
  const { op, node, inputs } = step;
  const [input] = inputs;
  if (step.op === "call") {
    const callee = callees.of(node as Call);
    if (isReaction(callee)) return [step.receiver, "expecting"];
    return isCombiner(callee) ? [step.args[0], "expectingAll"] : undefined;
  }
  if (op === "open" && host.isForOfStatement(node) && node.awaitModifier) return [input, "expectingEach"];
  if (op === "suspend" && host.isAwaitExpression(node)) {
    // Nothing else can have the promise of a library's call that is awaited at once.
    const isFresh = input && host.isCallExpression(input) && callees.of(input).origin === "library";
    return isFresh ? undefined : [input, "expecting"];
  }
  const isResult = op === "return" || (op === "exit" && !host.isReturnStatement(node));
  return isResult && input && isAsync(host, unitOf(host, input)) ? [input, "expecting"] : undefined;
}

/** A function of the program's own has adopted what it made, and may be handing on what it only read from a property. */
function canMakeOne({ reading, callees }: FileContext, { node, callee: operand }: CallStep): boolean {
  const { ts: host } = reading.compiler;
  if (operand.kind === host.SyntaxKind.SuperKeyword || operand.kind === host.SyntaxKind.ImportKeyword) return false;
  const { origin, name, declaration } = callees.of(node as Call);
  if (host.isNewExpression(node))
    return origin !== "language" || reading.mortals.admitsManaged(reading.kinds.typeOf(node));
  // A WebGPU canvas goes on owning this texture.
  if (name === "getCurrentTexture") return false;
  // A function with no name of its own is one that `bind` has made.
  if (origin === "language") return RELAYS.test(name) || (!!declaration && host.isFunctionTypeNode(declaration));
  const declaredName = host.getNameOfDeclaration(declaration);
  const implementations = (declaredName && reading.index.symbolAt(declaredName)?.declarations) ?? [];
  return ![declaration, ...implementations].some((each) => each !== undefined && hasBody(host, each));
}

function writeRelease(context: FileContext, { node, receiver, args }: CallStep): void {
  const { reading, callees } = context;
  const { ts: host } = reading.compiler;
  if (!host.isCallExpression(node)) return;
  const { origin, name: declared } = callees.of(node);
  const access = accessOf(host, unwrap(host, node.expression));
  const name = declared === "[Symbol.dispose]" ? USING : (access?.name ?? declared);
  if (origin === "language" && name !== USING) return;
  if (![...reading.mortals.releasers.values()].some((names) => names.includes(name))) return;
  const isMethod = receiver !== undefined && receiver.kind !== host.SyntaxKind.SuperKeyword && args.length === 0;
  const operands = isMethod ? [receiver] : args.filter((argument) => !host.isSpreadElement(argument)).slice(0, 1);
  for (const operand of operands) if (canBeDisposed(context, operand)) wrapReleased(context, operand, name);
}

function canBeDisposed({ reading, managed }: FileContext, operand: ts.Node): boolean {
  return managed.canContain(reading.kinds.typeOf(operand));
}

function wrapReleased({ edits, rt, reading }: FileContext, operand: ts.Node, name: string): void {
  const node = unwrap(reading.compiler.ts, operand as ts.Expression);
  edits.expressions.add(node, Layer.Release, `${rt()}.releasing(${SELF}, ${quote(name)})`);
}
