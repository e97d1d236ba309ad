import { judge, runScript } from "../runner.mjs";
import { SHAPES } from "./shapes.mjs";

export function estimate(): void {
  const ratios = [...SHAPES.keys()].map((name) => {
    const ratio = Number(runScript("estimate/measure.mjs", [name], ["--expose-gc"]));
    console.log(`  ${name.padEnd(44)}${ratio.toFixed(2).padStart(8)}   estimate / V8`);
    return ratio;
  });
  judge("worst factor", Math.max(...ratios.map((ratio) => Math.max(ratio, 1 / ratio))), 2);
}
