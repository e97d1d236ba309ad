import type ts from "typescript";
import type { Builder } from "./builder.js";
import type { Block } from "./graph.js";

interface Target {
  readonly kind: "break" | "continue";
  readonly labels: readonly string[];
  readonly takesUnlabelled: boolean;
  readonly block: Block;
}

/** What must run on every way out of a region: a `finally`, a disposal, or the closing of an iterator. */
interface Cleanup {
  readonly kind: "cleanup";
  /** Names the exception that waits while it runs. */
  readonly node: ts.Node;
  readonly run: (isUnwinding: boolean) => void;
  readonly landing: Block;
  readonly outerHandler: Block | undefined;
}

/** The places that control can jump to from the current point, and the cleanups on the way there. */
export class Jumps {
  private regions: (Target | Cleanup)[] = [];

  constructor(private readonly builder: Builder) {}

  get depth(): number {
    return this.regions.length;
  }

  /** Lowers a region whose end can be jumped to. */
  target(kind: Target["kind"], labels: readonly string[], takesUnlabelled: boolean, lower: (end: Block) => void): void {
    const block = this.builder.newBlock();
    this.regions.push({ kind, labels, takesUnlabelled, block });
    lower(block);
    this.regions.pop();
    this.builder.fallInto(block);
  }

  addCleanup(node: ts.Node, run: Cleanup["run"]): void {
    const { builder } = this;
    const landing = builder.newBlock();
    this.regions.push({ kind: "cleanup", node, run, landing, outerHandler: builder.handler });
    builder.handler = landing;
  }

  /** Comes to the end of the regions that have cleanups above `depth`. */
  finishCleanups(depth: number): void {
    const { builder } = this;
    while (this.regions.length > depth) {
      const { node, run, landing, outerHandler } = this.regions.pop() as Cleanup;
      builder.handler = outerHandler;
      builder.aside(landing, () => {
        builder.give("catch", node);
        run(true);
        builder.note("throw", node, [node]);
      });
      run(false);
    }
  }

  jump(kind: Target["kind"], label: string | undefined): void {
    const depth = this.regions.findLastIndex(
      (region) =>
        region.kind === kind && (label === undefined ? region.takesUnlabelled : region.labels.includes(label)),
    );
    const target = this.regions[depth];
    if (target !== undefined && target.kind !== "cleanup") this.leave(depth, () => this.builder.leave(target.block));
  }

  /** Runs the cleanups above `depth`, innermost first, and then `depart`. Each sees only the regions outside it. */
  leave(depth: number, depart: () => void): void {
    const { builder, regions } = this;
    const { handler } = builder;
    for (let index = regions.length - 1; index >= depth; index--) {
      const region = regions[index];
      if (region?.kind !== "cleanup") continue;
      this.regions = regions.slice(0, index);
      builder.handler = region.outerHandler;
      region.run(false);
    }
    depart();
    this.regions = regions;
    builder.handler = handler;
  }
}
