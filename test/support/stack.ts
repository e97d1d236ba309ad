/** Tries `action` with no stack left, then with one word more, and so on until it returns. Returns how often it failed. */
export function atEveryDepth(action, depthsPerFrame = 16) {
  let failures = 0;
  let isDone = false;
  // Each argument takes a word, which reaches the depths between one frame and the next.
  const paddings = Array.from({ length: depthsPerFrame }, (_, words) => Array(depthsPerFrame - 1 - words).fill(0));
  function descend() {
    try {
      descend();
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
    }
    for (let index = 0; !isDone && index < paddings.length; index++) {
      try {
        Reflect.apply(action, undefined, paddings[index]);
        isDone = true;
      } catch (error) {
        if (!(error instanceof RangeError)) throw error;
        failures++;
      }
    }
  }
  descend();
  return failures;
}
