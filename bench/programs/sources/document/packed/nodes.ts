import { derive, Gc, Packed, Trace } from "derive-trace";
import { heap } from "./heap.js";

@derive(Trace, Packed)
export abstract class DocumentNode {
  parent: Gc<Element> | null = null;
  abstract get textLength(): number;
}

@derive(Trace, Packed)
export class Text extends DocumentNode {
  constructor(public text: string) {
    super();
  }
  get textLength(): number {
    return this.text.length;
  }
}

@derive(Trace, Packed)
export class Element extends DocumentNode {
  readonly attributes = heap.allocMap<string, string>();
  readonly children = heap.allocVec<Gc<DocumentNode>>();
  constructor(readonly tag: string) {
    super();
  }

  get textLength(): number {
    let length = 0;
    for (const child of this.children.value) length += child.value.textLength;
    return length;
  }

  append(child: Gc<DocumentNode>): void {
    child.value.parent = Gc.of(this);
    this.children.value.push(child);
  }
}
