import type ts from "typescript";
import { memo } from "../compiler/compiler.js";
import {
  accessOf,
  argumentPlace,
  calleeName,
  callOf,
  isAssignedTo,
  isFunctionValue,
  isInside,
  isOnlyTested,
  type Unit,
  unitOf,
  unwrap,
  wrapped,
} from "../compiler/syntax.js";
import type { Kinds } from "../reading/kinds.js";
import type { Reading } from "../reading/reading.js";
import type { Fact } from "./state.js";

/** How a function, with those that it calls, touches one variable of an enclosing scope. */
export interface Capture {
  readonly reads: readonly ts.Node[];
  readonly isWritten: boolean;
}

/** What closures and module-level functions do to the variables around them. */
export class Captures {
  private readonly byVariable = new Map<ts.Symbol, Map<ts.Node, Capture>>();
  private readonly initialFacts = new Map<ts.Symbol, Fact | undefined>();

  constructor(
    private readonly reading: Reading,
    private readonly kinds: Kinds,
  ) {}

  /** By function. A function in a `const` is listed under that variable's declaration too. */
  of(variable: ts.Symbol): ReadonlyMap<ts.Node, Capture> {
    return memo(this.byVariable, variable, () => {
      const { compiler, index } = this.reading;
      const { ts: host } = compiler;
      const captures = new Map<ts.Node, Capture>();
      const declaration = variable.valueDeclaration;
      if (declaration === undefined) return captures;
      const home = unitOf(host, declaration);
      const pending: [ts.Node, Capture][] = index.referencesTo(declaration).map((use) => {
        const isWritten = isAssignedTo(host, use);
        return [use, { reads: isWritten || isOnlyTested(host, use) ? [] : [use], isWritten }];
      });
      for (const [place, capture] of pending) {
        const unit = unitOf(host, place);
        if (unit === home || host.isSourceFile(unit)) continue;
        const known = captures.get(unit);
        const reads = [...new Set([...(known?.reads ?? []), ...capture.reads])];
        const merged = { reads, isWritten: capture.isWritten || known?.isWritten === true };
        if (known?.reads.length === reads.length && known.isWritten === merged.isWritten) continue;
        const named = isFunctionValue(host, unit) && host.isVariableDeclaration(unit.parent) ? unit.parent : unit;
        captures.set(unit, merged).set(named, merged);
        const callers = isFunctionValue(host, named)
          ? [named]
          : index.referencesTo(named).filter((use) => this.isRunAt(use));
        for (const caller of callers) pending.push([caller, merged]);
      }
      return captures;
    });
  }

  /** What `unit` may assume, on entry, of a variable that it did not declare. It cannot know what ran before it. */
  factOnEntry(unit: Unit, variable: ts.Symbol): Fact | undefined {
    const declaration = variable.valueDeclaration;
    if (declaration === undefined || isInside(declaration, unit) || declaration.getSourceFile().isDeclarationFile)
      return undefined;
    if (this.isHeldAround(unit, variable)) return undefined;
    return memo(this.initialFacts, variable, () => {
      const type = this.reading.compiler.checker.getTypeOfSymbol(variable);
      const kind = this.kinds.ofType(type);
      const guards = new Set<never>();
      if (kind === "reference") return this.isRootedSomewhere(variable) ? undefined : { kind, guards };
      if (this.kinds.isLooseVariable(variable))
        return this.kinds.holdsReferences(type) ? { kind: "holder", guards } : undefined;
      return kind && { kind, guards };
    });
  }

  isRootedSomewhere({ valueDeclaration: declaration }: ts.Symbol): boolean {
    if (declaration === undefined) return false;
    const { compiler, index, parameters } = this.reading;
    const { ts: host } = compiler;
    const { initializer } = declaration as Partial<ts.VariableDeclaration>;
    if (initializer && accessOf(host, unwrap(host, initializer))?.name === "gc") return true;
    const home = unitOf(host, declaration);
    const isRootedAt = (use: ts.Node): boolean => {
      const place = argumentPlace(host, isAssignedTo(host, use) ? wrapped(host, use).parent : use);
      return place !== undefined && calleeName(host, place.call) === "root" && unitOf(host, use) === home;
    };
    return parameters.is(declaration, "rooted") || index.referencesTo(declaration).some(isRootedAt);
  }

  /** As in `withRoot(gc, () => ...)`. */
  private isHeldAround(unit: Unit, variable: ts.Symbol): boolean {
    const { compiler, index, parameters } = this.reading;
    const { ts: host } = compiler;
    if (!isFunctionValue(host, unit)) return false;
    const place = argumentPlace(host, unit);
    if (place === undefined) return false;
    const isHeld = (argument: ts.Expression, position: number): boolean =>
      index.symbolAt(unwrap(host, argument)) === variable && parameters.treats(place.call, position, "held");
    if (place.call.arguments?.some(isHeld)) return parameters.treats(place.call, place.index, "called");
    return this.isHeldAround(unitOf(host, unit), variable);
  }

  private isRunAt(name: ts.Node): boolean {
    const { ts: host } = this.reading.compiler;
    const use = host.isPropertyAccessExpression(name.parent) && name.parent.name === name ? name.parent : name;
    return callOf(host, use) !== undefined || argumentPlace(host, use) !== undefined;
  }
}
