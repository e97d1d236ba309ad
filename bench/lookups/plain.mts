import { fillAndSearch } from "./schedule.mjs";

class Branch {
  left: Branch | null = null;
  right: Branch | null = null;
  constructor(readonly key: number) {}
}

function insert(branch: Branch, key: number): void {
  while (key !== branch.key) {
    if (key < branch.key) branch = branch.left ??= new Branch(key);
    else branch = branch.right ??= new Branch(key);
  }
}

function contains(branch: Branch | null, key: number): boolean {
  while (branch !== null) {
    if (key === branch.key) return true;
    branch = key < branch.key ? branch.left : branch.right;
  }
  return false;
}

const tree = new Branch(2 ** 29);
fillAndSearch(
  (key) => insert(tree, key),
  (key) => contains(tree, key),
);
