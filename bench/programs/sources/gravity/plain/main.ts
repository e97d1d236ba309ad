// Barnes-Hut gravity: a quadtree that is built again at every step.
import { measure, random } from "../../harness.js";
import { Body } from "./body.js";
import { Cell } from "./cell.js";

measure(() => {
  const bodies = Array.from({ length: 150_000 }, () => new Body(random(1e6) / 1000, random(1e6) / 1000, 1 + random(9)));
  for (let step = 0; step < 4; step++) {
    const tree = new Cell(500, 500, 1024);
    for (const body of bodies) tree.add(body);
    for (const body of bodies) tree.attract(body);
    for (const body of bodies) body.move(0.001);
  }
  return Math.round(bodies.reduce((sum, body) => sum + body.x + body.y, 0));
});
