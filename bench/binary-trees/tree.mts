import { derive, type Gc, Packed, Trace } from "derive-trace";

@derive(Trace, Packed)
export class Tree {
  constructor(
    readonly left: Gc<Tree> | null,
    readonly right: Gc<Tree> | null,
  ) {}
}
