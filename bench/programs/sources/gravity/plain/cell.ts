import type { Body } from "./body.js";

export class Cell {
  private readonly quarters: (Cell | null)[] = [null, null, null, null];
  private only: Body | null = null;
  private mass = 0;
  private momentX = 0;
  private momentY = 0;
  constructor(
    readonly x: number,
    readonly y: number,
    readonly half: number,
  ) {}

  add(body: Body): void {
    const { x, y, mass } = body;
    if (this.mass === 0) this.only = body;
    else if (this.half > 1e-6) {
      if (this.only) this.quarterFor(this.only).add(this.only);
      this.only = null;
      this.quarterFor(body).add(body);
    }
    this.mass += mass;
    this.momentX += x * mass;
    this.momentY += y * mass;
  }

  attract(body: Body): void {
    const x = this.momentX / this.mass,
      y = this.momentY / this.mass;
    const isFar = this.half * 1.5 < Math.abs(x - body.x) + Math.abs(y - body.y);
    if (this.only || isFar) return body.pull(x, y, this.mass);
    for (const quarter of this.quarters) quarter?.attract(body);
  }

  private quarterFor({ x, y }: Body): Cell {
    const index = (x < this.x ? 0 : 1) + (y < this.y ? 0 : 2);
    const half = this.half / 2;
    return (this.quarters[index] ??= new Cell(
      this.x + (index & 1 ? half : -half),
      this.y + (index & 2 ? half : -half),
      half,
    ));
  }
}
