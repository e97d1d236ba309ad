import type ts from "typescript";
import { constantValueOf, isFunctionValue, isStatic, unwrap } from "../compiler/syntax.js";
import { isPlatformSymbol } from "../reading/builtins.js";
import { type BareClass, type Kind, kindOfSlot, unsupported } from "./bare-classes.js";
import type { ExpressionTranslator } from "./expressions.js";
import { extended, meansTheSame, type Path } from "./inputs.js";
import { callOnList } from "./memory.js";
import type { Surroundings, Typed } from "./surroundings.js";

const PURE_MATH = /^(abs|ceil|clz32|floor|fround|imul|max|min|pow|round|sign|sqrt|trunc)$/;

export function translateCall(translator: ExpressionTranslator, node: ts.CallExpression): Typed {
  const { around } = translator;
  const { compiler, api, index, parameters } = around.reading;
  const { ts: host } = compiler;
  const callee = node.expression;
  const args = (): Typed[] => node.arguments.map((argument) => translator.expression(argument));
  if (node.questionDotToken) return unsupported();
  if (host.isIdentifier(callee)) return around.call(functionNamed(translator, callee), args());
  if (!host.isPropertyAccessExpression(callee)) return unsupported();

  const object = unwrap(host, callee.expression);
  const owner = host.isIdentifier(object) ? index.symbolAt(object) : undefined;
  const name = callee.name.text;
  const list = (kind: Kind): string => node.arguments.map((argument) => translator.of(kind, argument)).join(", ");
  if (owner?.name === "Math" && isPlatformSymbol(compiler, owner) && PURE_MATH.test(name))
    return { text: `Math.${name}(${list("number")})`, kind: "number" };
  if (api.nameOf(owner) === "Gc" && name === "same" && node.arguments.length === 2)
    return { text: `${around.helper("same")}(${list("reference")})`, kind: "boolean" };
  if (name === "alloc" && api.declares(parameters.calleeOf(node) ?? unsupported())) {
    const [argument, extra] = node.arguments;
    translator.of("heap", object);
    return argument && !extra && host.isNewExpression(argument) ? allocation(translator, argument) : unsupported();
  }

  const ordinary = translator.ordinaryPath(object);
  if (ordinary !== undefined) return around.call(ordinaryMethod(around, ordinary, callee), args());
  const receiver = translator.expression(object);
  if (receiver.kind === "string" && name === "charCodeAt")
    return { text: `${receiver.text}.charCodeAt(${list("number")})`, kind: "number" };
  if (typeof receiver.kind === "string") return unsupported();
  if (receiver.kind.list) return callOnList(around, receiver, name, args());
  return around.call(packedMethod(around, receiver.kind, callee), [receiver, ...args()]);
}

/** A function declaration, or the function that a constant holds. */
function functionNamed(translator: ExpressionTranslator, name: ts.Identifier): ts.Node {
  const { around } = translator;
  const { ts: host } = around.reading.compiler;
  const symbol = around.reading.index.symbolAt(name);
  const [declaration, overload] = symbol?.declarations ?? [];
  if (declaration === undefined || overload) return unsupported();
  if (host.isFunctionDeclaration(declaration)) return declaration;
  const value = constantValueOf(host, symbol);
  if (value === undefined || !isFunctionValue(host, value)) return unsupported();
  around.useInput(around.inputs.at(translator.ordinaryPath(name) ?? unsupported(), () => "callee"));
  return value;
}

/** Of a named class at the top of this file, so that the method can be noted as soon as the class is defined. */
function methodAt(
  { reading }: Surroundings,
  callee: ts.PropertyAccessExpression,
): { method: ts.MethodDeclaration; className: ts.Identifier } {
  const { ts: host } = reading.compiler;
  const [method, overload] = reading.index.symbolAt(callee)?.declarations ?? [];
  if (!method || overload || !host.isMethodDeclaration(method) || !host.isMemberName(method.name)) return unsupported();
  const owner = method.parent;
  if (!host.isClassDeclaration(owner) || owner.parent !== callee.getSourceFile()) return unsupported();
  if ([owner, method].some((node) => reading.annotations.hasOthers(node))) return unsupported();
  return { method, className: owner.name ?? unsupported() };
}

/** A method of `this`, or one of another object or a class that makes no use of its receiver. */
function ordinaryMethod(around: Surroundings, receiver: Path, callee: ts.PropertyAccessExpression): ts.Node {
  const { ts: host } = around.reading.compiler;
  const { method } = methodAt(around, callee);
  const isOfThis = !host.isIdentifier(receiver.root) && receiver.steps === "";
  if (!isOfThis && /\bthis\b/.test(method.getText())) unsupported();
  const path = extended(around.reading, receiver, callee.name, method);
  around.useInput(around.inputs.at(path, () => "callee", host.isPrivateIdentifier(callee.name) ? undefined : method));
  return method;
}

/** The header tells the exact class, so no override can be missed. */
function packedMethod(around: Surroundings, bareClass: BareClass, callee: ts.PropertyAccessExpression): ts.Node {
  const { ts: host } = around.reading.compiler;
  const { method, className } = methodAt(around, callee);
  if (host.isPrivateIdentifier(callee.name) || isStatic(host, method)) return unsupported();
  around.useExactly(bareClass, className, false);
  around.useInput(
    around.inputs.at({ root: className, steps: `.prototype.${callee.name.text}` }, () => "callee", method),
  );
  return method;
}

function allocation(translator: ExpressionTranslator, node: ts.NewExpression): Typed {
  const { around } = translator;
  const { compiler, index, kinds } = around.reading;
  const bareClass = around.classes.ofType(kinds.typeOf(node));
  const { parameters, sources } = bareClass.construction ?? unsupported();
  const { expression: name, arguments: written = [] } = node;
  if (!compiler.ts.isIdentifier(name) || index.symbolAt(name) !== bareClass.info?.type.symbol) return unsupported();
  if (written.length > parameters.length || !meansTheSame(around.reading, name, node.getSourceFile())) unsupported();
  const kindAt = (position: number): Kind => around.classes.kindOfType(kinds.typeOf(parameters[position] as ts.Node));
  const args = parameters.map(({ initializer }, position) => {
    const [kind, argument] = [kindAt(position), written[position]];
    const text = translator.of(kind, argument ?? initializer ?? unsupported());
    // An argument of undefined would bring in the default.
    return argument && initializer && kind === "reference"
      ? `${around.helper("orDefault")}(${text}, ${translator.of(kind, initializer)})`
      : text;
  });
  const constants = bareClass.fields.flatMap((placed) => {
    const [source = unsupported(), kind] = [sources.get(placed), kindOfSlot(placed.field.slot)];
    around.useField(bareClass, placed);
    if (typeof source !== "number") return [translator.of(kind, source)];
    return kindAt(source) === kind ? [] : unsupported();
  });
  around.noteMutation();
  around.useExactly(bareClass, name, true);
  return {
    text: `${around.allocator(bareClass)}(${[around.arena, around.header(bareClass), ...args, ...constants].join(", ")})`,
    kind: "reference",
  };
}
