/** Which nodes of a graph lead to a goal. Each answer settles those of all the nodes that it went through. */
export class Reaching<T> {
  private readonly answers = new Map<T, boolean>();

  /** `next` gives a node's successors, or true if the node is a goal. */
  constructor(private readonly next: (node: T) => readonly T[] | true) {}

  from(start: T): boolean {
    const known = this.answers.get(start);
    if (known !== undefined) return known;
    const cameFrom = new Map<T, T | undefined>().set(start, undefined);
    for (const node of cameFrom.keys()) {
      const onward = this.answers.get(node) ?? this.next(node);
      if (onward === true) {
        for (let each: T | undefined = node; each !== undefined; each = cameFrom.get(each))
          this.answers.set(each, true);
        return true;
      }
      for (const successor of onward || []) if (!cameFrom.has(successor)) cameFrom.set(successor, node);
    }
    for (const node of cameFrom.keys()) this.answers.set(node, false);
    return false;
  }
}
