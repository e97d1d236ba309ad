export abstract class DocumentNode {
  parent: Element | null = null;
  abstract get textLength(): number;
}

export class Text extends DocumentNode {
  constructor(public text: string) {
    super();
  }
  get textLength(): number {
    return this.text.length;
  }
}

export class Element extends DocumentNode {
  readonly attributes = new Map<string, string>();
  readonly children: DocumentNode[] = [];
  constructor(readonly tag: string) {
    super();
  }

  get textLength(): number {
    let length = 0;
    for (const child of this.children) length += child.textLength;
    return length;
  }

  append(child: DocumentNode): void {
    child.parent = this;
    this.children.push(child);
  }
}
