import { BareClasses } from "../addresses/bare-classes.js";
import type { Compiler } from "../compiler/compiler.js";
import type { Options } from "../compiler/options.js";
import { Hazards } from "../hazards/hazards.js";
import { Annotations } from "../reading/annotations.js";
import { Api } from "../reading/api.js";
import { Classes } from "../reading/classes.js";
import { Demands } from "../reading/demands.js";
import { Kinds } from "../reading/kinds.js";
import { Manifests } from "../reading/manifest.js";
import { Parameters } from "../reading/parameters.js";
import { Promises } from "../reading/promises.js";
import { ShapeReader } from "../reading/shape-reader.js";
import { SourceIndex } from "../reading/source-index.js";
import { Facts } from "../shapes/facts.js";
import { HeapContents } from "../subtypes/heap-contents.js";
import { Subtypes } from "../subtypes/subtypes.js";

/** What is known about one Program. Everything in it is computed on demand, and once. */
export class Analysis {
  readonly api: Api;
  readonly annotations: Annotations;
  readonly manifests: Manifests;
  readonly promises: Promises;
  readonly classes: Classes;
  readonly shapes: ShapeReader;
  readonly facts: Facts = new Facts(
    (shape) => this.subtypes.openingOf(shape),
    (shape) => this.subtypes.addedKeysOf(shape),
  );
  readonly demands = new Demands(this);
  readonly parameters = new Parameters(this);
  readonly heapContents = new HeapContents(this);
  readonly kinds = new Kinds(this);
  readonly bareClasses = new BareClasses(this);
  /** Without it, `number | null` reads as `number`. */
  readonly hasStrictNullChecks: boolean;
  private sourceIndex: SourceIndex | undefined;
  private foundSubtypes: Subtypes | undefined;
  private foundHazards: Hazards | undefined;

  constructor(
    readonly compiler: Compiler,
    readonly options: Options,
  ) {
    const { ts: host, checker } = compiler;
    this.api = new Api(compiler);
    this.annotations = new Annotations(compiler, this.api);
    this.manifests = new Manifests(host);
    this.promises = new Promises(this);
    this.classes = new Classes(this);
    this.shapes = new ShapeReader(this);
    this.hasStrictNullChecks = checker.getNullableType(checker.getNumberType(), host.TypeFlags.Null).isUnion();
  }

  get index(): SourceIndex {
    return (this.sourceIndex ??= new SourceIndex(this.compiler));
  }

  get subtypes(): Subtypes {
    return (this.foundSubtypes ??= new Subtypes(this));
  }

  get hazards(): Hazards {
    return (this.foundHazards ??= new Hazards(this));
  }
}
