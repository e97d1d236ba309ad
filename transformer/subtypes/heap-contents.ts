import type ts from "typescript";
import { armsOf, partsOf, typeArgumentsOf } from "../compiler/compiler.js";
import { importedModules } from "../compiler/internals.js";
import { callOf, expressionOfName } from "../compiler/syntax.js";
import { isPlatformFile } from "../reading/builtins.js";
import type { ClassInfo } from "../reading/classes.js";
import type { Reading } from "../reading/reading.js";
import { structuralParts } from "../shapes/parts.js";
import type { Shape } from "../shapes/shape.js";
import type { Subtypes } from "./subtypes.js";

const ALLOCATORS = ["alloc", "adopt", "allocUninit"];
const CONTAINER_ALLOCATORS = [
  "allocArray",
  "allocArrayFilled",
  "allocArrayWith",
  "allocVec",
  "allocMap",
  "allocWeakMap",
];

/** What the whole program puts in its heaps. Only advice asks, and rarely, so each answer waits until then. */
export class HeapContents {
  private held: Set<ts.Symbol | undefined> | undefined;
  private allocated: ts.Type[] | undefined;
  private libraryFiles: Set<ts.SourceFile> | undefined;

  constructor(
    private readonly reading: Reading,
    private readonly subtypes: Subtypes,
  ) {}

  /** Whether some traced class or allocation has a place of this type, with any type arguments. */
  holds(type: ts.Type): boolean {
    return type.getSymbol() !== undefined && (this.held ??= this.findHeld()).has(type.symbol);
  }

  /** Whether an instance of the class, of a base or of a subclass may get a `Gc` of its own. */
  mayAllocate(info: ClassInfo): boolean {
    const { classes, compiler } = this.reading;
    this.allocated ??= this.resultsOf(ALLOCATORS).flatMap((result) =>
      typeArgumentsOf(compiler, result).flatMap(armsOf).flatMap(partsOf),
    );
    const descendsFrom = (a: ClassInfo, b: ClassInfo): boolean =>
      a === b || classes.ancestorsOf(a).some((base) => base.info === b);
    return this.allocated.some((type) => {
      const other = classes.ofType(type);
      if (other !== undefined) return descendsFrom(other, info) || descendsFrom(info, other);
      return (
        this.subtypes.isHidden(info) && ["dynamic", "parameter", "record"].includes(this.reading.shapes.read(type).kind)
      );
    });
  }

  /** Whether the type comes from a compiled library that has traced classes. */
  isOfLibrary(type: ts.Type): boolean {
    const file = type.getSymbol()?.declarations?.[0]?.getSourceFile();
    return file?.isDeclarationFile === true && (this.libraryFiles ??= this.findLibraryFiles()).has(file);
  }

  private findLibraryFiles(): Set<ts.SourceFile> {
    const { compiler, manifests, api } = this.reading;
    const { ts: host, program } = compiler;
    const isLibrary = (file: ts.SourceFile): boolean => !isPlatformFile(compiler, file) && !api.declares(file);
    const withClasses = program.getSourceFiles().filter((file) => isLibrary(file) && manifests.of(file)?.classes);
    return new Set(withClasses.flatMap((file) => [file, ...importedModules(host, program, file).filter(isLibrary)]));
  }

  private findHeld(): Set<ts.Symbol | undefined> {
    const { index, classes, shapes } = this.reading;
    const traced = index.classes
      .flatMap((node) => classes.ofNode(node) ?? [])
      .filter(({ tracing }) => tracing === "traced");
    const reached = new Set<Shape>([
      ...traced.flatMap(({ type }) => classes.fieldsOf(type).map((field) => shapes.readField(field).shape)),
      ...this.resultsOf([...ALLOCATORS, ...CONTAINER_ALLOCATORS]).map((type) => shapes.read(type)),
    ]);
    for (const shape of reached) {
      const behind = shape.kind === "edge" ? [shape.target] : shape.kind === "dynamic" ? shape.stored : [];
      const args = shape.kind === "instance" ? shape.args : [];
      for (const part of [...structuralParts(shape).map((each) => each.shape), ...behind, ...args]) reached.add(part);
    }
    return new Set([...reached].map((shape) => shapes.typeOf(shape)?.getSymbol()));
  }

  private resultsOf(methods: readonly string[]): ts.Type[] {
    const { compiler, index } = this.reading;
    return methods
      .flatMap((method) => index.named(method))
      .flatMap((name) => callOf(compiler.ts, expressionOfName(compiler.ts, name)) ?? [])
      .map((call) => compiler.checker.getTypeAtLocation(call));
  }
}
