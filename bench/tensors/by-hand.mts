// The loop of examples/tensors, as the library advises: a tidy for each stretch between awaits.
import * as tf from "@tensorflow/tfjs-core";
import "@tensorflow/tfjs-backend-cpu";

const [SAMPLES, FEATURES] = [512, 32];
const RATE = 0.2 / SAMPLES;

export async function* fitByHand(seed: number, steps: number): AsyncGenerator<number> {
  const inputs = tf.randomNormal([SAMPLES, FEATURES], 0, 1, "float32", seed);
  const targets = tf.tidy(() =>
    tf.tanh(tf.matMul(inputs, tf.randomNormal([FEATURES, 1], 0, 0.2, "float32", seed + 1))),
  );

  let weights = tf.zeros([FEATURES, 1]);
  let velocity = tf.zerosLike(weights);
  for (let step = 0; step < steps; step++) {
    const next = tf.tidy(() => {
      const predicted = tf.tanh(tf.matMul(inputs, weights));
      const error = tf.sub(predicted, targets);
      const gradient = tf.matMul(inputs, tf.mul(error, tf.sub(1, tf.square(predicted))), true);
      const moved = tf.sub(tf.mul(velocity, 0.8), tf.mul(gradient, RATE));
      return { velocity: moved, weights: tf.add(weights, moved), loss: tf.mean(tf.square(error)) };
    });
    tf.dispose([velocity, weights]);
    ({ velocity, weights } = next);
    const [loss] = await next.loss.data();
    next.loss.dispose();
    yield loss;
  }
  tf.dispose([inputs, targets, weights, velocity]);
}
