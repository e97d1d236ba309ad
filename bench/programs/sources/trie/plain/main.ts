// A persistent hash trie of balances, with a ring of old versions that are still read.
import { measure, random } from "../../harness.js";
import { find, insert, Leaf, type Trie } from "./trie.js";

measure(() => {
  let current: Trie = new Leaf(0, 0);
  const versions: Trie[] = [];
  let sum = 0;
  for (let step = 0; step < 1_000_000; step++) {
    const key = random(2_000_000);
    current = insert(current, key, (find(current, key) ?? 0) + (step % 100));
    if (step % 10_000 === 0) versions[(step / 10_000) % 16] = current;
    sum += find(versions[random(versions.length)], random(2_000_000)) ?? 0;
  }
  return sum;
});
