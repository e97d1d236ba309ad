import type ts from "typescript";
import { type TypeScript, walk } from "../compiler/compiler.js";
import { keepsClassSyntax } from "../compiler/options.js";
import { guarded } from "../compiler/failure.js";
import { constructorOf, extendedBy, isInstanceField, isLocal, unwrap } from "../compiler/syntax.js";
import { canBeExtendedOutside } from "../effects/targets.js";
import type { ClassInfo } from "../reading/classes.js";
import type { Context } from "./context.js";
import { canRewriteFile } from "./visibility.js";

// Once a field's definition has met objects of more than four classes, V8 makes a call into its runtime for it, which takes
// many times as long as all the rest of an allocation. An assignment stays quick. So the base of many packed classes has its
// constructor assign its fields, wherever no program could tell.

const MOST_CLASSES_THAT_V8_CACHES = 4;

export function assigningBasesIn(context: Context, file: ts.SourceFile): ts.Node[] {
  const { host, reading } = context;
  if (!definesFields(host, reading.compiler.program.getCompilerOptions()) || !canRewriteFile(reading, file)) return [];
  return reading.classes
    .extendedIn(file)
    .filter((info) => guarded(host, info.node, () => canAssign(context, info)))
    .map(({ node }) => node);
}

function canAssign(context: Context, info: ClassInfo): boolean {
  const { host, reading, forms, constructions } = context;
  const { node } = info;
  if (!hasManySubclasses(context, info) || !forms.mayBePacked(info)) return false;
  if (canBeExtendedOutside(reading, node) || !constructions.isConfined(info)) return false;
  const constructor = constructorOf(host, node);
  const properties = constructor?.parameters.filter((each) => host.isParameterPropertyDeclaration(each, constructor));
  const fields = node.members.filter((member) => isInstanceField(host, member));
  const isAssignable = ({ name }: ts.NamedDeclaration): boolean =>
    !!name && host.isIdentifier(name) && name.text !== "__proto__" && !constructions.hasAccessor(info, name.text);
  const all = [...(properties ?? []), ...fields];
  return (
    all.length > 0 &&
    all.every(isAssignable) &&
    !fields.some((field) => takesName(host, field)) &&
    !node.members.some((member) => host.isAutoAccessorPropertyDeclaration(member) || hasPrivateName(host, member)) &&
    canMove(host, fields, constructor)
  );
}

function definesFields(host: TypeScript, options: ts.CompilerOptions): boolean {
  return options.useDefineForClassFields ?? keepsClassSyntax(host, options);
}

/** One that is declared in a function is a new class at each call. */
function hasManySubclasses({ host, reading }: Context, info: ClassInfo): boolean {
  const [, ...below] = reading.classes.familyOf(info);
  return below.length >= MOST_CLASSES_THAT_V8_CACHES || below.some(({ node }) => isLocal(host, node));
}

function hasPrivateName(host: TypeScript, { name }: ts.ClassElement): boolean {
  return name !== undefined && host.isPrivateIdentifier(name);
}

/** Whether the initialisers can run at the start of the constructor's body, or after its `super`, and mean the same there. */
function canMove(
  host: TypeScript,
  fields: readonly ts.PropertyDeclaration[],
  constructor: ts.ConstructorDeclaration | undefined,
): boolean {
  // The constructor that is added has this parameter.
  const declared = new Set(constructor ? [] : ["args"]);
  if (constructor)
    walk(host, constructor, (node) => {
      if (host.isIdentifier(node) && (node.parent as ts.NamedDeclaration).name === node && isBinding(host, node.parent))
        declared.add(node.text);
    });
  let isCaptured = false;
  for (const { initializer } of fields)
    if (initializer)
      walk(host, initializer, (node) => {
        isCaptured ||= host.isMetaProperty(node) || (host.isIdentifier(node) && declared.has(node.text));
      });
  return !isCaptured && (constructor === undefined || hasPlace(host, constructor));
}

/** A class with no base has its fields before it works out its default values. */
function hasPlace(host: TypeScript, { parent, parameters }: ts.ConstructorDeclaration): boolean {
  const isPlain = ({ name, initializer }: ts.ParameterDeclaration): boolean =>
    host.isIdentifier(name) && (initializer === undefined || isConstant(host, initializer));
  return extendedBy(host, parent) !== undefined || parameters.every(isPlain);
}

function isConstant(host: TypeScript, value: ts.Expression): boolean {
  return host.isPrefixUnaryExpression(value)
    ? host.isNumericLiteral(value.operand)
    : host.isToken(value) && !host.isIdentifier(value) && value.kind !== host.SyntaxKind.ThisKeyword;
}

/** A function or a class takes its name from a field, and not from an assignment to one. */
function takesName(host: TypeScript, { initializer }: ts.PropertyDeclaration): boolean {
  const value = initializer && unwrap(host, initializer);
  return value !== undefined && (host.isFunctionLike(value) || host.isClassLike(value));
}

function isBinding(host: TypeScript, declaration: ts.Node): boolean {
  return !host.isPropertyAccessExpression(declaration) && !host.isPropertyAssignment(declaration);
}
