import { derive, Packed, Trace } from "derive-trace";

@derive(Trace, Packed)
export class Body {
  vx = 0;
  vy = 0;
  constructor(
    public x: number,
    public y: number,
    readonly mass: number,
  ) {}

  pull(x: number, y: number, mass: number): void {
    const dx = x - this.x,
      dy = y - this.y;
    const squared = dx * dx + dy * dy + 0.01;
    const strength = mass / (squared * Math.sqrt(squared));
    this.vx += dx * strength;
    this.vy += dy * strength;
  }

  move(seconds: number): void {
    this.x += this.vx * seconds;
    this.y += this.vy * seconds;
  }
}
