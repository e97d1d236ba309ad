import { fileURLToPath } from "node:url";
import { judge, race } from "../runner.mjs";

const SCHEME = fileURLToPath(new URL("../../examples/scheme", import.meta.url));
const GUESTS = [
  { guest: "Scheme", script: "scheme/measure.mjs", args: [SCHEME, "time"] },
  { guest: "a stack machine", script: "limit/machine.mjs", args: [] },
];

export function limit(rounds: number): void {
  for (const { guest, script, args } of GUESTS) {
    const [free, limited] = race(
      [
        { name: `${guest}, with no limit`, script, args: [...args, "Infinity"] },
        { name: `${guest}, under 256 MiB`, script, args: [...args, String(256 << 20)] },
      ],
      rounds,
    );
    judge("time with a limit, against none", limited.seconds / free.seconds, 1.1);
  }
}
