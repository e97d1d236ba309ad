import type ts from "typescript";
import { lazy, memo, type TypeScript } from "../compiler/compiler.js";
import { hasBody, implementedBy, isFunctionValue, isLocal, unwrap, wrapped } from "../compiler/syntax.js";
import type { ClassInfo } from "./classes.js";
import type { Reading } from "./reading.js";

/**
 * Which classes and literals say that they implement the methods of the program's own interfaces. Such a method is
 * *closed* if no library's object and no module could stand in for one of them, so that a call runs one of the
 * program's functions of that name.
 */
export class Interfaces {
  private readonly host: TypeScript;
  private readonly claims = lazy(() => this.findClaims());
  private readonly literals = new Map<ts.Node, ts.Node[]>();
  private readonly closed = new Map<ts.Node, boolean>();
  private readonly declaredOutside = new Map<string, boolean>();

  constructor(private readonly reading: Reading) {
    this.host = reading.compiler.ts;
  }

  implementersOf(signature: ts.Node): readonly ClassInfo[] {
    return this.claims().implementers.get(signature) ?? [];
  }

  /** Those of that name in the class's own `implements` clause. */
  signaturesOf(info: ClassInfo, name: string): ts.MethodSignature[] {
    return (this.claims().signatures.get(info) ?? []).filter((signature) => signature.name.getText() === name);
  }

  /** The functions that implement it in literals, as `signatureBehind` takes them. */
  literalFunctionsOf(signature: ts.MethodSignature): ts.Node[] {
    const { host, reading } = this;
    const functionOf = ({ parent }: ts.Node): ts.Node =>
      host.isPropertyAssignment(parent) ? unwrap(host, parent.initializer) : parent;
    return memo(this.literals, signature, () =>
      [...new Set(reading.index.named(signature.name.getText()).map(functionOf))].filter(
        (each) => this.signatureBehind(each) === signature,
      ),
    );
  }

  /** For a function in a module's `const visitor: Visitor = { ... }`, where no other member can take its place. */
  signatureBehind(code: ts.Node): ts.MethodSignature | undefined {
    const { host } = this;
    const member = isFunctionValue(host, code) ? wrapped(host, code).parent : code;
    if (!hasBody(host, code) || !(host.isMethodDeclaration(member) || host.isPropertyAssignment(member)))
      return undefined;
    const literal = member.parent;
    if (!host.isObjectLiteralExpression(literal) || isLocal(host, literal)) return undefined;
    const names = new Set(
      literal.properties.map(({ name }) => (name && host.isIdentifier(name) ? name.text : undefined)),
    );
    const isPlain = names.size === literal.properties.length && !names.has(undefined);
    if (!isPlain || !host.isVariableDeclaration(wrapped(host, literal).parent)) return undefined;
    const type = this.reading.compiler.checker.getContextualType(literal);
    const [signature, other] = type?.getProperty(member.name.getText())?.declarations ?? [];
    const isOwn = signature && !other && !signature.getSourceFile().isDeclarationFile;
    return isOwn && host.isMethodSignature(signature) ? signature : undefined;
  }

  isClosed(member: ts.Node): boolean {
    const { host, reading } = this;
    if (!host.isMethodSignature(member) || reading.isLibrary) return false;
    return memo(this.closed, member, () => {
      if (this.implementersOf(member).length === 0 && this.literalFunctionsOf(member).length === 0) return false;
      if (reading.index.isExportName(member.name.getText())) return false;
      if (!this.isDeclaredOutside(member.name.getText())) return true;
      // Sets have an `add`, but no set has a `visitSum` beside it.
      return (member.parent as ts.TypeLiteralNode).members.some(
        ({ name, questionToken }) =>
          name && host.isIdentifier(name) && !questionToken && this.isOfOwnClassesAlone(name.text),
      );
    });
  }

  private isOfOwnClassesAlone(name: string): boolean {
    const { host } = this;
    const { index, classes } = this.reading;
    const isForeign = (info: ClassInfo | undefined): boolean =>
      !info || info.hasOpenBase || info.node.getSourceFile().isDeclarationFile;
    const mayInherit = ({ parent }: ts.Node): boolean => {
      const owner = host.isParameter(parent) ? parent.parent.parent : parent.parent;
      if (!host.isClassLike(owner)) return false;
      const info = classes.ofNode(owner);
      return !info || isForeign(info) || classes.ancestorsOf(info).some((base) => isForeign(base.info));
    };
    return !this.isDeclaredOutside(name) && !index.named(name).some(mayInherit);
  }

  /** Goes by the text, since one match too many does no harm. */
  private isDeclaredOutside(name: string): boolean {
    return memo(this.declaredOutside, name, () => {
      const member = new RegExp(`(?<![\\w$])${name.replaceAll("$", "\\$&")}["']?\\??\\s*[(<:]`);
      const files = this.reading.compiler.program.getSourceFiles();
      return files.some((file) => file.isDeclarationFile && member.test(file.text));
    });
  }

  private findClaims(): { implementers: Map<ts.Node, ClassInfo[]>; signatures: Map<ClassInfo, ts.MethodSignature[]> } {
    const { host } = this;
    const { compiler, index, classes } = this.reading;
    const implementers = new Map<ts.Node, ClassInfo[]>();
    const signatures = new Map<ClassInfo, ts.MethodSignature[]>();
    for (const node of index.classes) {
      const types = implementedBy(host, node);
      const info = types.length > 0 ? classes.ofNode(node) : undefined;
      if (info === undefined) continue;
      const own = types
        .flatMap((type) => compiler.checker.getTypeAtLocation(type).getProperties())
        .flatMap(({ declarations = [] }) => declarations.filter(host.isMethodSignature))
        .filter((each) => host.isIdentifier(each.name) && !each.getSourceFile().isDeclarationFile);
      signatures.set(info, own);
      for (const signature of own) memo(implementers, signature, () => []).push(info);
    }
    return { implementers, signatures };
  }
}
