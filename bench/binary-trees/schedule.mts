const SHALLOWEST = 4;

/** The short-lived trees: many small ones and few large, with about as many nodes at each depth. Returns their checks. */
export function churn(maxDepth: number, buildAndCheck: (depth: number) => number): number[] {
  const checks: number[] = [];
  for (let depth = SHALLOWEST; depth <= maxDepth; depth += 2) {
    let sum = 0;
    for (let left = 2 ** (maxDepth - depth + SHALLOWEST); left > 0; left--) sum += buildAndCheck(depth);
    checks.push(sum);
  }
  return checks;
}
