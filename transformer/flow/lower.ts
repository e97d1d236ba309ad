import type ts from "typescript";
import type { TypeScript } from "../compiler/compiler.js";
import type { Unit } from "../compiler/syntax.js";
import { Builder } from "./builder.js";
import type { IsErased } from "./expressions.js";
import type { FlowGraph } from "./graph.js";
import { Statements } from "./statements.js";

const KEPT = 64;

/** What has a graph: a unit, or a parameter or one of its elements, for its default value alone. */
export type Code = Unit | ts.ParameterDeclaration | ts.BindingElement;

/** A function's graph in two parts. The first runs at the call, and in a generator the second does not. */
export interface Lowered {
  readonly blocks: FlowGraph;
  /** The index of the block at which the parameters have their values. */
  readonly bodyStart: number;
}

/** Lowers functions, and keeps the graphs that were used last: all of a large program's would burden V8's collector. */
export class Graphs {
  private recent = new Map<ts.Node, Lowered>();
  private older = new Map<ts.Node, Lowered>();

  constructor(
    private readonly host: TypeScript,
    private readonly isErased: IsErased,
  ) {}

  of(unit: Code): Lowered {
    const graph = this.recent.get(unit) ?? this.older.get(unit) ?? lower(this.host, unit, this.isErased);
    if (this.recent.size === KEPT) [this.older, this.recent] = [this.recent, new Map<ts.Node, Lowered>()];
    this.recent.set(unit, graph);
    return graph;
  }
}

function lower(host: TypeScript, unit: Code, isErased: IsErased): Lowered {
  const builder = new Builder();
  const statements = new Statements(host, builder, isErased);
  const { expressions } = statements;
  const { parameters = [], asteriskToken } = host.isFunctionLike(unit) ? unit : {};
  for (const parameter of parameters) {
    const value = expressions.patterns.orDefault(builder.give("receive", parameter), parameter.initializer);
    expressions.patterns.target(parameter.name, parameter)(value);
  }
  const bodyStart = builder.blocks.length;
  builder.fallInto(builder.newBlock());
  if (asteriskToken) builder.note("suspend", unit);

  const body = bodyOf(host, unit);
  const hasStatements = body !== undefined && (host.isBlock(body) || host.isSourceFile(body));
  if (hasStatements) statements.block(body.statements);
  builder.note("exit", unit, hasStatements || body === undefined ? [] : [expressions.evaluate(body)]);
  return { blocks: builder.blocks, bodyStart };
}

function bodyOf(host: TypeScript, unit: Code): ts.ConciseBody | ts.SourceFile | undefined {
  if (host.isFunctionLike(unit)) return unit.body;
  return host.isSourceFile(unit) ? unit : unit.initializer;
}
