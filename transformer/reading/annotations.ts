import type ts from "typescript";
import { type Compiler, memo } from "../compiler/compiler.js";
import { decoratorsOf, unwrap } from "../compiler/syntax.js";
import type { Api } from "./api.js";

const ANNOTATION_NAMES = ["derive", "ignore", "emptyTrace", "unsafeDrop"] as const;
const TRAIT_NAMES = ["Trace", "EmptyTrace", "Packed"] as const;

export type AnnotationName = (typeof ANNOTATION_NAMES)[number];
export type TraitName = (typeof TRAIT_NAMES)[number];

export interface Annotation {
  readonly name: AnnotationName;
  readonly decorator: ts.Decorator;
  /** Undefined where the annotation is not called. */
  readonly args: readonly ts.Expression[] | undefined;
}

/** Reads the runtime's decorators off declarations. */
export class Annotations {
  private readonly byArgument = new Map<ts.Expression, string | undefined>();
  private readonly byDecorator = new Map<ts.Decorator, Annotation | undefined>();

  constructor(
    private readonly compiler: Compiler,
    private readonly api: Api,
  ) {}

  read(decorator: ts.Decorator): Annotation | undefined {
    return memo(this.byDecorator, decorator, () => {
      const { ts: host } = this.compiler;
      const expression = unwrap(host, decorator.expression);
      const call = host.isCallExpression(expression) ? expression : undefined;
      const apiName = this.api.nameOfValue(call?.expression ?? expression);
      const name = ANNOTATION_NAMES.find((candidate) => candidate === apiName);
      return name && { name, decorator, args: call?.arguments };
    });
  }

  on(node: ts.Node): Annotation[] {
    return decoratorsOf(this.compiler.ts, node)
      .map((decorator) => this.read(decorator))
      .filter((annotation) => annotation !== undefined);
  }

  has(node: ts.Node, name: AnnotationName): boolean {
    return decoratorsOf(this.compiler.ts, node).some((decorator) => this.read(decorator)?.name === name);
  }

  /** Whether it has a decorator that is not the runtime's, and that could do anything to it. */
  hasOthers(node: ts.Node): boolean {
    return decoratorsOf(this.compiler.ts, node).some((decorator) => this.read(decorator) === undefined);
  }

  traitOf(argument: ts.Expression): TraitName | undefined {
    const name = memo(this.byArgument, argument, () => this.api.nameOfValue(argument));
    return TRAIT_NAMES.find((candidate) => candidate === name);
  }

  traitsOf(node: ts.ClassLikeDeclaration): Set<TraitName> {
    const args = this.on(node).flatMap((annotation) => (annotation.name === "derive" ? (annotation.args ?? []) : []));
    return new Set(args.flatMap((argument) => this.traitOf(argument) ?? []));
  }
}
