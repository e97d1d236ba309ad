import type ts from "typescript";
import type { Block, Operand, PlainOp, Step } from "./graph.js";

/** Adds steps and blocks to a graph, at a current point. */
export class Builder {
  readonly blocks: Block[] = [];
  private current = this.newBlock();
  private currentHandler: Block | undefined;

  constructor() {
    this.blocks.push(this.current);
  }

  get handler(): Block | undefined {
    return this.currentHandler;
  }

  set handler(handler: Block | undefined) {
    this.currentHandler = handler;
    this.fallInto(this.newBlock());
  }

  /** It joins the graph when it is started. */
  newBlock(): Block {
    return { steps: [], successors: [], handler: undefined, isLoopHead: false };
  }

  add(step: Step): void {
    this.current.steps.push(step);
  }

  /** A step with no result. It has the same properties as one with a result, which keeps V8's reads of steps quick. */
  note(op: PlainOp, node: ts.Node, inputs: readonly Operand[] = []): void {
    this.add({ op, node, inputs, output: undefined });
  }

  /** A step whose result its node names. */
  give(op: PlainOp, node: ts.Node, inputs: readonly Operand[] = []): Operand {
    this.add({ op, node, inputs, output: node });
    return node;
  }

  /** Ends the current block. Whatever is added before the next `start` cannot be reached. */
  leave(...successors: Block[]): void {
    this.current.successors.push(...successors);
    this.current = this.newBlock();
  }

  start(block: Block): void {
    block.handler = this.currentHandler;
    this.blocks.push((this.current = block));
  }

  fallInto(block: Block): void {
    this.leave(block);
    this.start(block);
  }

  /** Takes each of several paths from here, and goes on from where they end. */
  branch(...paths: (() => void)[]): void {
    const starts = paths.map(() => this.newBlock());
    const joined = this.newBlock();
    this.leave(...starts);
    paths.forEach((path, index) => {
      this.start(starts[index] as Block);
      path();
      this.leave(joined);
    });
    this.start(joined);
  }

  /** Adds a path that begins at `block` and leaves by itself, and then goes on from the current point. */
  aside(block: Block, path: () => void): void {
    const resumed = this.newBlock();
    this.leave(resumed);
    this.start(block);
    path();
    this.start(resumed);
  }
}
