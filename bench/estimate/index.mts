import { judge, printRow, runScript } from "../runner.mjs";
import { SHAPES } from "./shapes.mjs";

export function estimate(): void {
  const ratios = [...SHAPES.keys()].map((name) => {
    const ratio = Number(runScript("estimate/measure.mjs", [name], ["--expose-gc"]));
    printRow(name, ratio.toFixed(2), "   estimate / V8");
    return ratio;
  });
  judge("worst factor", Math.max(...ratios.map((ratio) => Math.max(ratio, 1 / ratio))), 2);
}
