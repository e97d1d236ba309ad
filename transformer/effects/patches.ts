import type ts from "typescript";
import { lazy, type TypeScript } from "../compiler/compiler.js";
import {
  accessOf,
  callOf,
  constantValueOf,
  expressionOfName,
  hasBody,
  isWritten,
  resultsOf,
  unwrap,
} from "../compiler/syntax.js";
import { isPlatformSymbol } from "../reading/builtins.js";
import type { Reading } from "../reading/reading.js";
import { isFunctionType } from "./callees.js";
import { type Target, targetOfValue, targetsOfMember, UNKNOWN } from "./targets.js";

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

/** A function that takes a method's place. With no name, any method's. */
interface StandIn {
  readonly name: string | undefined;
  readonly target: Target;
  readonly isOfBuiltIn?: boolean;
}

/** The program's code that can run in a member's place with no sign of the member's name: proxies, and patches to objects. */
export class Patches {
  private readonly host: TypeScript;
  /** The accessors of a property descriptor are written as a proxy's traps are, and are among these. */
  readonly traps = lazy(() => this.findTraps());
  private readonly standIns = lazy(() => [
    ...this.givenByTraps(),
    ...this.defined(),
    ...this.putIntoPrototypes(),
    ...this.copied(),
  ]);

  /** `valuesNamed` gives what the program's members of a name run. */
  constructor(
    private readonly reading: Reading,
    private readonly valuesNamed: (name: string) => Target[],
  ) {
    this.host = reading.compiler.ts;
  }

  inPlaceOf(method: string, isOfBuiltIn = false): Target[] {
    const isFor = (each: StandIn): boolean =>
      (each.name ?? method) === method && (each.isOfBuiltIn ?? false) === isOfBuiltIn;
    return this.standIns()
      .filter(isFor)
      .map(({ target }) => target);
  }

  private findTraps(): Target[] {
    const { host } = this;
    const descriptors = this.descriptors();
    if (descriptors.length + this.reading.index.named("Proxy").length === 0) return [];
    const isOfLiteral = (each: Target): boolean =>
      typeof each !== "string" &&
      (host.isObjectLiteralExpression(each.parent) || host.isPropertyAssignment(each.parent));
    const ofHandlers = [...this.membersOfHandlers(), ...descriptors.flatMap((each) => this.membersWithin(each))].filter(
      ({ name }) => TRAPS.includes(name?.getText() ?? ""),
    );
    return [
      ...TRAPS.flatMap(this.valuesNamed).filter(isOfLiteral),
      ...ofHandlers.flatMap((trap) => targetsOfMember(host, trap)),
    ];
  }

  /** The last arguments of `defineProperty`, `defineProperties` and `Object.create`. */
  private descriptors(): ts.Expression[] {
    const { host, reading } = this;
    const argumentsOf = (name: string, index: number): ts.Expression[] =>
      reading.index.named(name).flatMap((use) => {
        const call = callOf(host, expressionOfName(host, use));
        return (call && /^(Object|Reflect)\./.test(call.getText()) && call.arguments?.[index]) || [];
      });
    return [...argumentsOf("defineProperty", 2), ...argumentsOf("defineProperties", 1), ...argumentsOf("create", 1)];
  }

  private membersWithin(value: ts.Expression): ts.ObjectLiteralElementLike[] {
    const { host } = this;
    const members = host.isObjectLiteralExpression(value) ? [...value.properties] : [];
    return members.flatMap((member) => [
      member,
      ...(host.isPropertyAssignment(member) ? this.membersWithin(member.initializer) : []),
    ]);
  }

  /** Of what is given to `new Proxy`, and of the classes that implement `ProxyHandler`. */
  private membersOfHandlers(): ts.NamedDeclaration[] {
    const { host } = this;
    const { index, kinds, classes } = this.reading;
    const handlers = index.named("Proxy").flatMap((name) => callOf(host, name)?.arguments?.[1] ?? []);
    const literals = handlers
      .map((handler) => constantValueOf(host, index.symbolAt(handler)) ?? unwrap(host, handler))
      .filter(host.isObjectLiteralExpression);
    const related = handlers
      .flatMap((handler) => kinds.concreteParts(kinds.typeOf(handler)).flatMap((type) => classes.ofType(type) ?? []))
      .flatMap((info) => [...classes.familyOf(info), ...classes.ancestorsOf(info).flatMap((base) => base.info ?? [])]);
    const declared = index.named("ProxyHandler").flatMap((name) => host.findAncestor(name, host.isClassLike) ?? []);
    return [
      ...literals.flatMap(({ properties }) => properties),
      ...[...related.map(({ node }) => node), ...declared].flatMap(({ members }) => members),
    ];
  }

  /** What a trap passes on from its target is found by name, as if there were no proxy. */
  private givenByTraps(): StandIn[] {
    const { host, reading } = this;
    const isPassedOn = (result: ts.Expression): boolean => {
      const value = constantValueOf(host, reading.index.symbolAt(result)) ?? unwrap(host, result);
      return (
        host.isElementAccessExpression(value) ||
        (host.isCallExpression(value) && value.expression.getText() === "Reflect.get")
      );
    };
    return this.traps()
      .flatMap((trap) => (typeof trap !== "string" && hasBody(host, trap) ? resultsOf(host, trap) : []))
      .filter((result) => this.mayBeFunction(result) && !isPassedOn(result))
      .map((result) => ({ name: undefined, target: targetOfValue(host, result) }));
  }

  private defined(): StandIn[] {
    const { host, reading } = this;
    return reading.index.named("defineProperty").flatMap((use): StandIn[] => {
      const [, key, descriptor] = callOf(host, expressionOfName(host, use))?.arguments ?? [];
      if (key === undefined || descriptor === undefined) return [];
      const name = host.isStringLiteralLike(key) ? key.text : undefined;
      if (!host.isObjectLiteralExpression(descriptor)) return [{ name, target: UNKNOWN }];
      const value = descriptor.properties.find((member) => member.name?.getText() === "value");
      const isFunction = value !== undefined && this.mayBeFunction(value);
      return isFunction ? targetsOfMember(host, value).map((target) => ({ name, target })) : [];
    });
  }

  /** As in `Class.prototype[name] = wrapper`. */
  private putIntoPrototypes(): StandIn[] {
    const { host, reading } = this;
    const isPatched = (use: ts.Node): boolean => {
      const { parent } = expressionOfName(host, use);
      return (
        host.isElementAccessExpression(parent) && accessOf(host, parent)?.name === undefined && isWritten(host, parent)
      );
    };
    return reading.index.named("prototype").some(isPatched) ? [{ name: undefined, target: UNKNOWN }] : [];
  }

  /** As in `Object.assign(this, handlers)`, where no member of `handlers` has a name, or `Object.assign(Math, { random })`. */
  private copied(): StandIn[] {
    const { host } = this;
    const { compiler, index, kinds } = this.reading;
    return index.named("assign").flatMap((use) => {
      const [target, ...sources] = callOf(host, expressionOfName(host, use))?.arguments ?? [];
      const isBuiltIn = target !== undefined && isPlatformSymbol(compiler, index.symbolAt(target));
      return sources.flatMap((source): StandIn[] => {
        const type = kinds.typeOf(source);
        if (isFunctionType(this.reading, type.getStringIndexType())) return [{ name: undefined, target: UNKNOWN }];
        return isBuiltIn ? type.getProperties().map(({ name }) => ({ name, target: UNKNOWN, isOfBuiltIn: true })) : [];
      });
    });
  }

  private mayBeFunction(value: ts.Node): boolean {
    const { Any, Unknown } = this.host.TypeFlags;
    const type = this.reading.kinds.typeOf(value);
    return (type.flags & (Any | Unknown)) !== 0 || isFunctionType(this.reading, type);
  }
}
