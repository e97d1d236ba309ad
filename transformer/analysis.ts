import type { Compiler } from "./compiler.js";
import { Annotations } from "./reading/annotations.js";
import { Api } from "./reading/api.js";
import { Classes } from "./reading/classes.js";
import { ShapeReader } from "./reading/shape-reader.js";
import { Facts } from "./shapes/facts.js";

/** What is known about one Program. Everything in it is computed on demand, and once. */
export class Analysis {
  readonly api: Api;
  readonly annotations: Annotations;
  readonly classes: Classes;
  readonly shapes: ShapeReader;
  readonly facts = new Facts();

  constructor(readonly compiler: Compiler) {
    this.api = new Api(compiler);
    this.annotations = new Annotations(compiler, this.api);
    this.classes = new Classes(compiler, this.api, this.annotations);
    this.shapes = new ShapeReader(compiler, this.api, this.annotations, this.classes);
  }
}
