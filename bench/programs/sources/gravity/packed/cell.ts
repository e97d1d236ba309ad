import { derive, type Gc, Packed, Trace } from "derive-trace";
import type { Body } from "./body.js";
import { heap } from "./heap.js";

@derive(Trace, Packed)
export class Cell {
  private readonly quarters = heap.allocArrayFilled<Gc<Cell> | null>(4, null);
  private only: Gc<Body> | null = null;
  private mass = 0;
  private momentX = 0;
  private momentY = 0;
  constructor(
    readonly x: number,
    readonly y: number,
    readonly half: number,
  ) {}

  add(body: Gc<Body>): void {
    const { x, y, mass } = body.value;
    if (this.mass === 0) this.only = body;
    else if (this.half > 1e-6) {
      if (this.only) this.quarterFor(this.only.value).value.add(this.only);
      this.only = null;
      this.quarterFor(body.value).value.add(body);
    }
    this.mass += mass;
    this.momentX += x * mass;
    this.momentY += y * mass;
  }

  attract(body: Gc<Body>): void {
    const x = this.momentX / this.mass,
      y = this.momentY / this.mass;
    const isFar = this.half * 1.5 < Math.abs(x - body.value.x) + Math.abs(y - body.value.y);
    if (this.only || isFar) return body.value.pull(x, y, this.mass);
    for (const quarter of this.quarters.value) quarter?.value.attract(body);
  }

  private quarterFor({ x, y }: Body): Gc<Cell> {
    const index = (x < this.x ? 0 : 1) + (y < this.y ? 0 : 2);
    const half = this.half / 2;
    let quarter = this.quarters.value.get(index);
    if (!quarter) {
      quarter = heap.alloc(new Cell(this.x + (index & 1 ? half : -half), this.y + (index & 2 ? half : -half), half));
      this.quarters.value.set(index, quarter);
    }
    return quarter;
  }
}
