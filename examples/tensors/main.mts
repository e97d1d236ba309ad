// Two optimisation loops take turns at each await, which tf.tidy cannot span. Neither disposes anything.
import * as tf from "@tensorflow/tfjs-core";
import { Heap } from "derive-trace";
import { fit, manageTensors } from "./fit.mjs";

const STEPS = 600;

// Keeps the back end from advertising its native twin.
tf.enableProdMode();
using heap = new Heap({ stress: process.argv.includes("--stress") });
manageTensors(heap);
let most = 0;

async function train(name: string, seed: number): Promise<void> {
  let step = 0;
  for await (const loss of fit(heap, seed, STEPS)) {
    most = Math.max(most, tf.memory().numTensors);
    if (step++ % 200 === 0) console.log(`${name}, step ${step}: loss ${loss.toFixed(4)}`);
  }
}

const before = tf.memory().numTensors;
await Promise.all([train("first", 1), train("second", 7)]);
heap.collect();
console.log(`tensors: ${before} at the start, ${most} at most, ${tf.memory().numTensors} at the end`);
