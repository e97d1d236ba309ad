// node measure.mjs managed | by-hand
import * as tf from "@tensorflow/tfjs-core";
import { Heap } from "derive-trace";
import { finish } from "../contender.mjs";
import { fitByHand } from "./by-hand.mjs";

type Fit = (seed: number, steps: number) => AsyncGenerator<number>;
interface Example {
  fit(heap: Heap, seed: number, steps: number): AsyncGenerator<number>;
  manageTensors(heap: Heap): void;
}

const STEPS = 3000;
/** Compiled by itself, with inserted roots. */
const EXAMPLE = "../../examples/tensors/fit.mjs";

async function managed(heap: Heap): Promise<Fit> {
  const example = (await import(EXAMPLE)) as Example;
  example.manageTensors(heap);
  return (seed, steps) => example.fit(heap, seed, steps);
}

async function totalOf(losses: AsyncGenerator<number>): Promise<number> {
  let total = 0;
  for await (const loss of losses) total += loss;
  return total;
}

tf.enableProdMode();
const heap = new Heap();
const fit = process.argv[2] === "managed" ? await managed(heap) : fitByHand;
const start = performance.now();
const totals = await Promise.all([totalOf(fit(1, STEPS)), totalOf(fit(7, STEPS))]);
heap.collect();
finish([totals, tf.memory().numTensors], { seconds: (performance.now() - start) / 1000 });
