let seed = 12345;

export function random(limit: number): number {
  seed = (Math.imul(seed, 1664525) + 1013904223) | 0;
  return Math.floor(((seed >>> 0) / 2 ** 32) * limit);
}

export function measure(main: () => number): void {
  const start = performance.now();
  const answer = main();
  const time = Math.round(performance.now() - start);
  console.log(JSON.stringify({ answer, time, memory: process.resourceUsage().maxRSS }));
}
