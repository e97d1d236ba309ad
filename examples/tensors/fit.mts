import * as tf from "@tensorflow/tfjs-core";
import "@tensorflow/tfjs-backend-cpu";
import type { Heap } from "derive-trace";

const [SAMPLES, FEATURES] = [512, 32];
const RATE = 0.2 / SAMPLES;

/** From now on the heap disposes each tensor that this program can no longer use. */
export function manageTensors(heap: Heap): void {
  heap.manage(tf.Tensor, { dispose: (tensor) => tensor.dispose(), externalBytes: (tensor) => 4 * tensor.size });
}

/** Finds the weights behind random data, by gradient descent with momentum. Yields the loss after each step. */
export async function* fit(heap: Heap, seed: number, steps: number): AsyncGenerator<number> {
  const inputs = tf.randomNormal([SAMPLES, FEATURES], 0, 1, "float32", seed);
  const targets = tf.tanh(tf.matMul(inputs, tf.randomNormal([FEATURES, 1], 0, 0.2, "float32", seed + 1)));

  let weights = tf.zeros([FEATURES, 1]);
  let velocity = tf.zerosLike(weights);
  for (let step = 0; step < steps; step++) {
    const predicted = tf.tanh(tf.matMul(inputs, weights));
    const error = tf.sub(predicted, targets);
    const gradient = tf.matMul(inputs, tf.mul(error, tf.sub(1, tf.square(predicted))), true);
    velocity = tf.sub(tf.mul(velocity, 0.8), tf.mul(gradient, RATE));
    weights = tf.add(weights, velocity);
    const [loss] = await tf.mean(tf.square(error)).data();
    heap.safepoint();
    yield loss;
  }
}
