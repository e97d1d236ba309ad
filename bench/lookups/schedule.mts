import { finish, timed } from "../contender.mjs";
import { keySource } from "../random.mjs";

/** Fills a tree with random keys, and times searches for keys of which half are in it. */
export function fillAndSearch(insert: (key: number) => void, contains: (key: number) => boolean): void {
  const [nodes, searches] = process.argv.slice(2).map(Number);
  const nextKey = keySource(7);
  const present = Int32Array.from({ length: nodes }, nextKey);
  present.forEach((key) => insert(key));
  const wanted = Int32Array.from({ length: searches }, (_, index) =>
    index % 2 ? nextKey() : present[nextKey() % nodes],
  );
  const [found, seconds] = timed(() => {
    let count = 0;
    for (let index = 0; index < wanted.length; index++) if (contains(wanted[index])) count++;
    return count;
  });
  finish(found, { seconds });
}
