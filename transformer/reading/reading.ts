import type ts from "typescript";
import type { Compiler } from "../compiler/compiler.js";
import type { Options } from "../compiler/options.js";
import { Facts, type Openings } from "../shapes/facts.js";
import { Annotations } from "./annotations.js";
import { Api } from "./api.js";
import { Borrowings } from "./borrowings.js";
import { isPlatformFile } from "./builtins.js";
import { Classes } from "./classes.js";
import { Interfaces } from "./interfaces.js";
import { Kinds } from "./kinds.js";
import { Manifests } from "./manifest.js";
import { Mortals } from "./mortals.js";
import { Parameters } from "./parameters.js";
import { Promises } from "./promises.js";
import { ShapeReader } from "./shape-reader.js";
import { SourceIndex } from "./source-index.js";

/** What a program's source says: its annotations, classes, types and names. No later pass can be reached from here. */
export class Reading {
  readonly api: Api;
  readonly annotations: Annotations;
  readonly manifests: Manifests;
  readonly promises: Promises;
  readonly classes: Classes;
  readonly interfaces: Interfaces;
  readonly shapes: ShapeReader;
  readonly facts: Facts;
  readonly parameters = new Parameters(this);
  readonly kinds = new Kinds(this);
  /** Without it, `number | null` reads as `number`. */
  readonly hasStrictNullChecks: boolean;
  /** Whether the plugin roots references, and so sees what closures capture. */
  readonly insertsRoots: boolean;
  /** Whether programs that this build cannot see may call it and extend it. */
  readonly isLibrary: boolean;
  /** Whether it seems to call `snapshot` or `restore`. Taking another method for one of those costs only some code. */
  readonly takesSnapshots: boolean;
  private foundMortals: Mortals | undefined;
  private foundBorrowings: Borrowings | undefined;
  private foundLibraries: readonly ts.SourceFile[] | undefined;
  private sourceIndex: SourceIndex | undefined;

  constructor(
    readonly compiler: Compiler,
    { hazards, library }: Options,
    openings: Openings,
  ) {
    const { ts: host, checker } = compiler;
    const { declaration, composite } = compiler.program.getCompilerOptions();
    this.insertsRoots = hazards === "root";
    this.isLibrary = library ?? (declaration === true || composite === true);
    this.takesSnapshots = compiler.program
      .getSourceFiles()
      .some(
        ({ isDeclarationFile, text }) => !isDeclarationFile && /\.snapshot\b|\.restore\s*(<|\((?!\s*\)))/.test(text),
      );
    this.facts = new Facts(openings, this.insertsRoots);
    this.api = new Api(compiler);
    this.annotations = new Annotations(compiler, this.api);
    this.manifests = new Manifests(host);
    this.promises = new Promises(this);
    this.classes = new Classes(this);
    this.interfaces = new Interfaces(this);
    this.shapes = new ShapeReader(this);
    this.hasStrictNullChecks = checker.getNullableType(checker.getNumberType(), host.TypeFlags.Null).isUnion();
  }

  get mortals(): Mortals {
    return (this.foundMortals ??= new Mortals(this));
  }

  get borrowings(): Borrowings {
    return (this.foundBorrowings ??= new Borrowings(this));
  }

  /** The files that declare what belongs to neither the platform nor this package. */
  get libraryFiles(): readonly ts.SourceFile[] {
    const { compiler, api } = this;
    const isLibrary = (file: ts.SourceFile): boolean =>
      file.isDeclarationFile ? !isPlatformFile(compiler, file) && !api.ships(file) : /\bdeclare\s/.test(file.text);
    return (this.foundLibraries ??= compiler.program.getSourceFiles().filter(isLibrary));
  }

  get index(): SourceIndex {
    return (this.sourceIndex ??= new SourceIndex(this.compiler));
  }
}
