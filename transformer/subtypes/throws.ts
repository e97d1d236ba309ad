import type ts from "typescript";
import { armsOf } from "../compiler/compiler.js";
import { argumentPlace, type Invocation, isInvocation, unwrap } from "../compiler/syntax.js";
import { isPlatformSymbol } from "../reading/builtins.js";
import type { Reading } from "../reading/reading.js";

/**
 * Whether anything that the program throws can hold references. No type says what is thrown, so if one thing can, then
 * any exception and any rejected promise may. Otherwise none needs a root, which spares most programs a `catch`.
 */
export function throwsReferences(reading: Reading): boolean {
  const { compiler, index, manifests, classes, shapes, facts, kinds } = reading;
  const { ts: host, program, checker } = compiler;
  const isOwnHolder = (field: ts.Symbol): boolean =>
    !isPlatformSymbol(compiler, field) && facts.canHoldReferences(shapes.readField(field).shape);
  // An error's `cause` has room for anything, so it counts where it is given.
  const holds = (type: ts.Type): boolean =>
    armsOf(type).some((arm) =>
      isError(arm) ? classes.fieldsOf(arm).some(isOwnHolder) : facts.canHoldReferences(shapes.read(arm)),
    );
  const isCaught = (value: ts.Expression): boolean => {
    const declaration = index.symbolAt(unwrap(host, value))?.valueDeclaration;
    return declaration !== undefined && host.isCatchClause(declaration.parent);
  };
  const isGivenReferences = (call: Invocation): boolean =>
    call.arguments?.some((argument) => !isCaught(argument) && kinds.holdsReferences(kinds.typeOf(argument))) === true;
  const isRejecter = (promise: ts.Node): boolean => {
    const { parent } = promise;
    const [executor] = host.isNewExpression(parent) ? (parent.arguments ?? []) : [];
    const reject = executor && host.isFunctionLike(executor) ? executor.parameters[1] : undefined;
    return (reject ? index.referencesTo(reject) : []).some(
      (use) =>
        isInvocation(host, use.parent) &&
        use.parent.arguments?.some((each) => each !== use && !isCaught(each) && holds(checker.getTypeAtLocation(each))),
    );
  };
  const isCause = ({ parent }: ts.Node): boolean =>
    (host.isPropertyAssignment(parent) || host.isShorthandPropertyAssignment(parent)) &&
    argumentPlace(host, parent.parent)?.call.expression.kind === host.SyntaxKind.SuperKeyword &&
    kinds.holdsReferences(kinds.typeOf(host.isPropertyAssignment(parent) ? parent.initializer : parent.name));
  return (
    index.named("cause").some(isCause) ||
    program.getSourceFiles().some((file) => manifests.of(file)?.throws) ||
    classes.withBases().some(({ type }) => isError(type) && holds(type)) ||
    index.throws.some(({ expression }) => !isCaught(expression) && holds(kinds.typeOf(expression))) ||
    index.invocationsNamed(/^(rej(ect)?|throw|\w*Error)$/).some(isGivenReferences) ||
    index.named("Promise").some(isRejecter)
  );
}

export function isError(type: ts.Type): boolean {
  return type.getProperty("stack") !== undefined && type.getProperty("message") !== undefined;
}
