import type ts from "typescript";
import { lazy, memo, type TypeScript } from "../compiler/compiler.js";
import type { ClassInfo } from "./classes.js";
import type { Reading } from "./reading.js";

/**
 * Which classes say that they implement the methods of the program's own interfaces. Such a method is *closed* if no library's
 * object and no module could stand in for one of them, so that a call runs one of the program's functions of that name.
 */
export class Interfaces {
  private readonly host: TypeScript;
  private readonly claims = lazy(() => this.findClaims());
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

  isClosed(member: ts.Node): boolean {
    const { host, reading } = this;
    if (!host.isMethodSignature(member) || reading.isLibrary || this.implementersOf(member).length === 0) return false;
    return memo(this.closed, member, () => {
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
      const clause = node.heritageClauses?.find(({ token }) => token === host.SyntaxKind.ImplementsKeyword);
      const info = clause && classes.ofNode(node);
      if (!clause || !info) continue;
      const own = clause.types
        .flatMap((type) => compiler.checker.getTypeAtLocation(type).getProperties())
        .flatMap(({ declarations = [] }) => declarations.filter(host.isMethodSignature))
        .filter((each) => host.isIdentifier(each.name) && !each.getSourceFile().isDeclarationFile);
      signatures.set(info, own);
      for (const signature of own) memo(implementers, signature, () => []).push(info);
    }
    return { implementers, signatures };
  }
}
