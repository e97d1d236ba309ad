import type ts from "typescript";
import { lazy, memo } from "../compiler/compiler.js";
import { signaturesBehind } from "../compiler/internals.js";
import { type Call, type Callee, type Callees, isFunctionType, isUnseen, originOf } from "../effects/callees.js";
import { isKeeper, keepsArguments } from "../effects/habits.js";
import type { Reading } from "../reading/reading.js";
import type { Conversion } from "../subtypes/relation.js";

/**
 * Finds the functions that root nothing, and that the program calls through types of its own. As with subtypes, one that is
 * given such a type anywhere is taken to be the target of every call through that type.
 */
export class Disguises {
  /** For a signature of the program's, those that are converted to it. */
  private readonly sources = lazy(() => this.findSources());
  /** The signatures of the program's that a library gives to a function of its making, as in `debounce<F>(run: F): F`. */
  private readonly imitated = lazy(() => this.findImitated());
  private readonly answers = new Map<ts.Declaration, Callee[]>();

  constructor(
    private readonly reading: Reading,
    private readonly callees: Callees,
    private readonly conversions: readonly Conversion[],
  ) {}

  /** For a call whose signature is the program's, the callee to be ready for. */
  behind(call: Call, { declaration }: Callee): Callee | undefined {
    const { compiler, index } = this.reading;
    const { ts: host, checker } = compiler;
    if (declaration === undefined || host.isTaggedTemplateExpression(call)) return undefined;
    const signature = checker.getResolvedSignature(call);
    const arms = (signature && signaturesBehind(signature))?.flatMap((each) => each.declaration ?? []);
    const found = arms?.flatMap((arm) => this.reaching(arm)) ?? this.reaching(declaration);
    const [first] = found;
    if (first === undefined) return undefined;
    const named = index.symbolAt(call.expression)?.valueDeclaration;
    if (named && (host.isFunctionDeclaration(named) || host.isClassDeclaration(named))) return undefined;
    const isOne = found.every(({ name, owner }) => name === first.name && owner === first.owner);
    return found.find(isKeeper) ?? (isOne ? first : this.asOfLibrary(declaration));
  }

  private reaching(start: ts.Declaration): readonly Callee[] {
    const isPlain = !this.sources().has(start) && !this.imitated().has(start);
    if (isPlain && originOf(this.reading, start) === "seen") return [];
    return memo(this.answers, start, () => {
      const reached = new Set([start]);
      const found: Callee[] = [];
      for (const declaration of reached) {
        if (originOf(this.reading, declaration) !== "seen") found.push(this.callees.declaredBy(declaration));
        else for (const source of this.sources().get(declaration) ?? []) reached.add(source);
        if (this.imitated().has(declaration)) found.push(this.asOfLibrary(declaration));
      }
      return found.filter((callee) => needsCare(this.reading, callee));
    });
  }

  private asOfLibrary(declaration: ts.Declaration): Callee {
    return { ...this.callees.declaredBy(declaration, "library"), name: "" };
  }

  private findSources(): Map<ts.Declaration, ts.Declaration[]> {
    const sources = new Map<ts.Declaration, ts.Declaration[]>();
    for (const [{ declaration: given }, { declaration: wanted }] of this.conversions)
      if (given && wanted) memo(sources, wanted, () => []).push(given);
    return sources;
  }

  private findImitated(): Set<ts.Declaration> {
    const { reading } = this;
    const imitated = new Set<ts.Declaration>();
    for (const call of reading.libraryFiles.length > 0 ? reading.index.calls : []) {
      if (this.callees.of(call).origin !== "library") continue;
      const result = reading.kinds.typeOf(call);
      const isGiven = (argument: ts.Node): boolean => reading.kinds.typeOf(argument) === result;
      if (!isFunctionType(reading, result) || !call.arguments.some(isGiven)) continue;
      for (const { declaration } of result.getCallSignatures())
        if (declaration && !isUnseen(reading, declaration)) imitated.add(declaration);
    }
    return imitated;
  }
}

/** `Math.max` and `console.log` neither call back nor keep anything. */
function needsCare({ compiler }: Reading, callee: Callee): boolean {
  const { origin, declaration, parameters, makesOpaque } = callee;
  if (origin === "library" || keepsArguments(callee) || isKeeper(callee)) return true;
  const isContinuation = origin === "platform" && !!declaration && compiler.ts.isFunctionTypeNode(declaration);
  return isContinuation || makesOpaque || parameters.some(({ isFunction }) => isFunction);
}
