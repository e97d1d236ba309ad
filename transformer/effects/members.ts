import type ts from "typescript";
import { armsOf, lazy, memo, type TypeScript } from "../compiler/compiler.js";
import { accessOf, expressionOfName, isAbsence, isEquality, isWritten } from "../compiler/syntax.js";
import { primitiveShapeOf } from "../reading/primitives.js";
import { isCallable } from "../reading/properties.js";
import type { Reading } from "../reading/reading.js";
import { BuiltInHooks, ITERATOR } from "./built-in-hooks.js";
import { type Callee, isFunctionType } from "./callees.js";
import { CONVERSIONS } from "./habits.js";
import type { Impostors } from "./impostors.js";
import type { Interception } from "./interception.js";
import { Patches } from "./patches.js";
import { type Target, targetOfValue, targetsOfMember, UNKNOWN } from "./targets.js";

/** Finds members by their names alone. Typing is structural, so any object with a member of that name may be the one. */
export class Members {
  private readonly host: TypeScript;
  private readonly patches: Patches;
  private readonly builtIns: BuiltInHooks;
  private readonly groups = new Map<string, readonly Target[]>();
  private readonly accessors = lazy(() => this.findAccessors());
  /** What any use of an object can run, since it may be one of the program's proxies. */
  readonly traps = lazy(() => this.group("traps", () => this.patches.traps()));
  private readonly indirectMembers = lazy(() => this.findIndirectMembers());
  readonly conversions = lazy(() => this.group("conversions", () => this.findConversions()));
  /** What a built-in can run because of the objects that it is given. */
  readonly hooks = lazy(() => this.group("hooks", () => this.builtIns.findAll()));

  constructor(
    private readonly reading: Reading,
    private readonly interception: Interception,
    private readonly impostors: Impostors,
  ) {
    this.host = reading.compiler.ts;
    this.builtIns = new BuiltInHooks(reading);
    this.patches = new Patches(reading, (name) => this.valuesNamed(name));
  }

  /** Whether reading or writing any member can. */
  get canRunCode(): boolean {
    return this.accessors().size + this.traps().length > 0 || this.interception.isPossible;
  }

  standingFor(group: string): readonly Target[] {
    return this.groups.get(group) ?? [UNKNOWN];
  }

  methodsNamed(name: string): Target {
    const [group = UNKNOWN] = this.group(`method ${name}`, () => [
      ...this.valuesNamed(name),
      ...this.impostors.of(name),
    ]);
    return group;
  }

  /** What is assigned to members of that name, which may replace even a private method, or a base's. */
  assignedTo(name: string): Target[] {
    return this.group(`assigned ${name}`, () =>
      this.reading.index.defining(name).flatMap((each) => this.assignedAt(each)),
    );
  }

  /** What a call can run in the place of whichever method its receiver has. */
  patching(name: string, receiver: ts.Node): Target[] {
    const { kinds } = this.reading;
    const group = this.group(`patch ${name}`, () => this.patches.inPlaceOf(name));
    return group.length > 0 && kinds.ofType(kinds.typeOf(receiver)) === undefined ? group : [];
  }

  /** The program's methods that take the place of one of a built-in class. */
  overriding(name: string): Target[] {
    return this.group(`override ${name}`, () => [
      ...this.builtIns.overriding(name),
      ...(name === ITERATOR ? this.impostors.of(name) : []),
    ]);
  }

  /** The functions that the program gives the type of a built-in. */
  passingFor(builtIn: Pick<Callee, "origin" | "owner" | "name">): Target[] {
    const key = this.impostors.keyOf(builtIn);
    return this.group(`impostor ${key}`, () => [
      ...this.impostors.of(key),
      ...this.patches.inPlaceOf(builtIn.name, true),
    ]);
  }

  /** What reading or writing a member can run. With no name, any member. */
  accessing(name: string | undefined, node: ts.Node): Target[] {
    if (name !== undefined && this.interception.ofMember(name, node)) return [UNKNOWN];
    const traps = this.using(objectsOf(this.host, node));
    const accessors = this.accessors();
    if (accessors.size === 0) return traps;
    if (name !== undefined)
      return accessors.has(name)
        ? [...traps, ...this.group(`accessor ${name}`, () => accessors.get(name) ?? [])]
        : traps;
    const key = this.host.isElementAccessExpression(node)
      ? this.reading.kinds.typeOf(node.argumentExpression)
      : undefined;
    const isIndex = key !== undefined && (key.flags & this.host.TypeFlags.NumberLike) !== 0;
    const find = (): Target[] => [...accessors].flatMap(([each, all]) => (!isIndex || /^\d/.test(each) ? all : []));
    return [...traps, ...this.group(isIndex ? "indexed accessors" : "accessors", find)];
  }

  /** What can run because of what the objects are, whatever is done to them. */
  using(objects: readonly ts.Node[]): Target[] {
    return objects.some((object) => this.interception.ofObject(object)) ? [UNKNOWN] : this.traps();
  }

  /** What turning the operands of `node` into primitives can run. */
  converting(node: ts.Node, operands: readonly ts.Node[]): Target[] {
    const { host } = this;
    const { compiler, kinds } = this.reading;
    const group = [...this.conversions(), ...this.hooks()];
    if (operands.length === 0 || group.length === 0) return [];
    const isLoose = isEquality(host, node) && node.operatorToken.getWidth() === 2;
    const isTest =
      (isEquality(host, node) && (!isLoose || operands.some((each) => isAbsence(host, each)))) ||
      host.isCaseClause(node) ||
      host.isTypeOfExpression(node) ||
      host.isDeleteExpression(node);
    if (isTest) return [];
    const isObject = (operand: ts.Node): boolean =>
      armsOf(kinds.typeOf(operand)).some((arm) => !primitiveShapeOf(compiler, arm));
    return operands.some(isObject) ? group : [];
  }

  /** One target for many, so that many calls of a common name cost no more than a few. Empty if the group is. */
  private group(key: string, find: () => readonly Target[]): Target[] {
    return memo(this.groups, key, find).length > 0 ? [key] : [];
  }

  /** A member of such a name that is no function, such as a flag called `custom`, is never called. */
  private findConversions(): Target[] {
    const { host, reading } = this;
    const isGivenFunction = ({ parent }: ts.Node): boolean =>
      (host.isPropertyAssignment(parent) ||
        host.isShorthandPropertyAssignment(parent) ||
        host.isPropertyDeclaration(parent)) &&
      targetsOfMember(host, parent).includes(UNKNOWN) &&
      isFunctionType(reading, reading.kinds.typeOf(parent.name));
    const written = CONVERSIONS.flatMap((name) => this.valuesNamed(name)).filter((each) => each !== UNKNOWN);
    return CONVERSIONS.some((name) => reading.index.named(name).some(isGivenFunction)) ? [UNKNOWN] : written;
  }

  private valuesNamed(text: string): Target[] {
    const { host } = this;
    const direct = this.reading.index.defining(text).flatMap((name): Target[] => {
      const use = expressionOfName(host, name);
      const member = host.isComputedPropertyName(use.parent) ? use.parent.parent : use.parent;
      if (use !== name && member === use.parent) return this.assignedAt(name);
      return member === use.parent && (member as ts.NamedDeclaration).name !== name ? [] : this.runByMember(member);
    });
    return [...direct, ...(this.indirectMembers().get(text) ?? []).flatMap((member) => this.runByMember(member))];
  }

  private runByMember(member: ts.Node): Target[] {
    const targets = targetsOfMember(this.host, member);
    return targets.includes(UNKNOWN) && this.isData(member) ? [] : targets;
  }

  private assignedAt(name: ts.Node): Target[] {
    const { host } = this;
    const use = expressionOfName(host, name);
    if (use === name || !isWritten(host, use) || this.isData(use)) return [];
    return [targetOfValue(host, (use.parent as ts.BinaryExpression).right)];
  }

  /** No method has a type that passes for this member's, so a field `size` says nothing of what `size()` runs. */
  private isData(member: ts.Node): boolean {
    const { compiler, kinds } = this.reading;
    const { Object: ObjectType } = this.host.TypeFlags;
    const isBeyondFunctions = ({ flags, name }: ts.Symbol): boolean =>
      !(flags & this.host.SymbolFlags.Optional) && !(name in Function) && !name.startsWith("__@");
    return armsOf(kinds.typeOf(member)).every(
      (arm) =>
        primitiveShapeOf(compiler, arm) !== undefined ||
        ((arm.flags & ObjectType) !== 0 && !isCallable(arm) && arm.getProperties().some(isBeyondFunctions)),
    );
  }

  /** Those that are named by a string or a constant, as in `{ "run": f }` and `[Kind.Run]() {}`. */
  private findIndirectMembers(): Map<string, ts.Node[]> {
    const { index, kinds } = this.reading;
    const found = new Map<string, ts.Node[]>();
    const namesOf = (key: ts.ComputedPropertyName): string[] =>
      armsOf(kinds.typeOf(key.expression)).flatMap((arm) => (arm.isStringLiteral() ? [arm.value] : []));
    for (const key of index.indirectKeys)
      for (const name of this.host.isStringLiteral(key) ? [key.text] : namesOf(key))
        memo(found, name, () => []).push(key.parent);
    return found;
  }

  /** The program's, and the members of its libraries that can collect. A computed name is listed under "". */
  private findAccessors(): Map<string, Target[]> {
    const { host } = this;
    const { compiler, index, manifests } = this.reading;
    const found = new Map<string, Target[]>();
    for (const file of compiler.program.getSourceFiles()) {
      for (const accessor of index.functionsIn(file).filter(host.isAccessor))
        memo(found, (accessor.name as Partial<ts.Identifier>).text ?? "", () => []).push(accessor);
      if (manifests.of(file) === undefined) continue;
      for (const { members } of file.statements.filter(host.isClassDeclaration))
        for (const accessor of members.filter(host.isAccessor))
          if (manifests.entryFor("collects", accessor)) memo(found, accessor.name.getText(), () => []).push(UNKNOWN);
    }
    return found;
  }
}

/** What an access, a spread or a part of a pattern reads members of. */
function objectsOf(host: TypeScript, node: ts.Node): readonly ts.Node[] {
  if (host.isSpreadAssignment(node)) return [node.expression];
  if (host.isBindingElement(node)) return [node.parent];
  const access = accessOf(host, node);
  return access ? [access.object] : [];
}
