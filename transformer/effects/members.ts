import type ts from "typescript";
import { armsOf, lazy, memo, type TypeScript } from "../compiler/compiler.js";
import {
  accessOf,
  expressionOfName,
  hasBody,
  isEquality,
  isFunctionValue,
  isWritten,
  unwrap,
} from "../compiler/syntax.js";
import { isPlatformSymbol } from "../reading/builtins.js";
import { primitiveShapeOf } from "../reading/primitives.js";
import type { Reading } from "../reading/reading.js";
import type { Interception } from "./interception.js";

/** Code that a step can run: a function, a class or a field's initialiser; or a string that stands for a group of them. */
export type Target = ts.Node | string;

export const UNKNOWN = "unknown";

const CONVERSIONS = ["toString", "valueOf", "toJSON", "toPrimitive", "hasInstance", "custom"];
const TRAPS = [
  "get",
  "set",
  "has",
  "ownKeys",
  "deleteProperty",
  "defineProperty",
  "getOwnPropertyDescriptor",
  "getPrototypeOf",
];

/** Finds members by their names alone. Typing is structural, so any object with a member of that name may be the one. */
export class Members {
  private readonly host: TypeScript;
  private readonly groups = new Map<string, readonly Target[]>();
  private readonly accessors = lazy(() => this.findAccessors());
  /** What any use of an object can run, since it may be one of the program's proxies. */
  readonly traps = lazy(() => this.group("traps", () => this.findTraps()));
  private readonly conversions = lazy(() =>
    this.group("conversions", () =>
      CONVERSIONS.flatMap((name) => this.valuesNamed(name)).filter((each) => each !== UNKNOWN),
    ),
  );
  private readonly indirectMembers = lazy(() => this.findIndirectMembers());
  private readonly overrides = lazy(() => this.findOverrides());

  constructor(
    private readonly reading: Reading,
    private readonly interception: Interception,
  ) {
    this.host = reading.compiler.ts;
  }

  /** Whether reading or writing any member can. */
  get canRunCode(): boolean {
    return this.accessors().size + this.traps().length > 0 || this.interception.isPossible;
  }

  standingFor(group: string): readonly Target[] {
    return this.groups.get(group) ?? [UNKNOWN];
  }

  methodsNamed(name: string): Target {
    const [group = UNKNOWN] = this.group(`method ${name}`, () => this.valuesNamed(name));
    return group;
  }

  /** The program's methods that take the place of one of a built-in class. */
  overriding(name: string): Target[] {
    return this.overrides().get(name) ?? [];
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
    return isIndex ? traps : [...traps, ...this.group("accessors", () => [...accessors.values()].flat())];
  }

  /** What can run because of what the objects are, whatever is done to them. */
  using(objects: readonly ts.Node[]): Target[] {
    return objects.some((object) => this.interception.ofObject(object)) ? [UNKNOWN] : this.traps();
  }

  /** What turning the operands of `node` into primitives can run. */
  converting(node: ts.Node, operands: readonly ts.Node[]): Target[] {
    const { host } = this;
    const { compiler, kinds } = this.reading;
    const group = this.conversions();
    if (operands.length === 0 || group.length === 0) return [];
    const isTest =
      isEquality(host, node) ||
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

  private valuesNamed(text: string): Target[] {
    const { host } = this;
    const direct = this.reading.index.named(text).flatMap((name): Target[] => {
      const use = expressionOfName(host, name);
      const member = host.isComputedPropertyName(use.parent) ? use.parent.parent : use.parent;
      if (use !== name && member === use.parent)
        return isWritten(host, use) ? [this.valueOf((member as ts.BinaryExpression).right)] : [];
      return member === use.parent && (member as ts.NamedDeclaration).name !== name ? [] : this.valuesOf(member);
    });
    return [...direct, ...(this.indirectMembers().get(text) ?? []).flatMap((member) => this.valuesOf(member))];
  }

  private valuesOf(member: ts.Node): Target[] {
    const { host } = this;
    if (host.isMethodDeclaration(member)) return member.body ? [member] : [];
    if (host.isPropertyAssignment(member) || host.isPropertyDeclaration(member))
      return [this.valueOf(member.initializer)];
    const isMember =
      host.isAccessor(member) ||
      host.isShorthandPropertyAssignment(member) ||
      host.isParameterPropertyDeclaration(member, member.parent);
    return isMember ? [UNKNOWN] : [];
  }

  private valueOf(written: ts.Expression | undefined): Target {
    const value = written && unwrap(this.host, written);
    return value && isFunctionValue(this.host, value) ? value : UNKNOWN;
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

  private findTraps(): Target[] {
    const { host } = this;
    // The accessors of a property descriptor are written as a proxy's traps are.
    const names = ["Proxy", "defineProperty", "defineProperties"];
    if (names.every((name) => this.reading.index.named(name).length === 0)) return [];
    const isOfLiteral = (each: Target): boolean =>
      typeof each !== "string" &&
      (host.isObjectLiteralExpression(each.parent) || host.isPropertyAssignment(each.parent));
    const isTrap = ({ name }: ts.ClassElement): boolean => TRAPS.includes(name?.getText() ?? "");
    const ofLiterals = TRAPS.flatMap((name) => this.valuesNamed(name)).filter(isOfLiteral);
    return [
      ...ofLiterals,
      ...this.handlerClasses().flatMap(({ members }) => members.filter(isTrap).flatMap((trap) => this.valuesOf(trap))),
    ];
  }

  /** Those that implement `ProxyHandler`, or whose instance is given to `new Proxy`. */
  private handlerClasses(): ts.ClassLikeDeclaration[] {
    const { host } = this;
    const { index, kinds, classes } = this.reading;
    const given = index.named("Proxy").flatMap(({ parent }) => {
      const handler = host.isNewExpression(parent) ? parent.arguments?.[1] : undefined;
      return (handler ? kinds.concreteParts(kinds.typeOf(handler)) : []).flatMap((type) => classes.ofType(type) ?? []);
    });
    const related = given.flatMap((info) => [
      ...classes.familyOf(info),
      ...classes.ancestorsOf(info).flatMap((base) => base.info ?? []),
    ]);
    const declared = index.named("ProxyHandler").flatMap((name) => host.findAncestor(name, host.isClassLike) ?? []);
    return [...related.map(({ node }) => node), ...declared];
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

  private findOverrides(): Map<string, Target[]> {
    const { compiler, index } = this.reading;
    const found = new Map<string, Target[]>();
    const isBuiltIn = (type: ts.Node): boolean =>
      isPlatformSymbol(compiler, compiler.checker.getTypeAtLocation(type).getSymbol());
    for (const { heritageClauses, members } of index.classes) {
      if (!heritageClauses?.some(({ types }) => types.some(isBuiltIn))) continue;
      for (const method of members)
        if (hasBody(this.host, method) && method.name) memo(found, method.name.getText(), () => []).push(method);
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
