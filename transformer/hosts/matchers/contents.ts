import { contentsOf, identityOf, isOpaque } from "../../../runtime/for-plugin.js";

// What makes the `expect` of Jest and of vitest go by contents.

interface TesterContext {
  equals(a: unknown, b: unknown, testers: unknown[]): boolean;
}

type Printer = (value: unknown, config: unknown, indentation: string, depth: number, refs: unknown[]) => string;

export interface Expect {
  addEqualityTesters(testers: unknown[]): void;
  addSnapshotSerializer(serializer: unknown): void;
}

export function teachContents(expect: Expect): void {
  expect.addEqualityTesters([haveEqualContents]);
  expect.addSnapshotSerializer({ test: isOpaque, serialize });
}

/** The pairs that are being compared. Meeting one again closes a cycle, which makes no difference between them. */
const comparing: [unknown, unknown][] = [];

function haveEqualContents(this: TesterContext, a: unknown, b: unknown, testers: unknown[]): boolean | undefined {
  const isMatcher = (value: unknown): boolean =>
    typeof value === "object" && value !== null && "asymmetricMatch" in value;
  if ((!isOpaque(a) && !isOpaque(b)) || isMatcher(a) || isMatcher(b)) return undefined;
  const [left, right] = [identityOf(a), identityOf(b)];
  if (comparing.some((pair) => pair[0] === left && pair[1] === right)) return true;
  comparing.push([left, right]);
  try {
    return this.equals(contentsOf(a), contentsOf(b), testers);
  } finally {
    comparing.pop();
  }
}

const printing = new Set<unknown>();

function serialize(
  value: unknown,
  config: unknown,
  indentation: string,
  depth: number,
  refs: unknown[],
  print: Printer,
): string {
  const identity = identityOf(value);
  if (printing.has(identity)) return "[Circular]";
  printing.add(identity);
  try {
    return print(contentsOf(value), config, indentation, depth, refs);
  } finally {
    printing.delete(identity);
  }
}
