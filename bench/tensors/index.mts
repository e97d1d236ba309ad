import { judge, race } from "../runner.mjs";

export function tensors(rounds: number): void {
  const script = "tensors/measure.mjs";
  const [byHand, managed] = race(
    [
      { name: "tidy and dispose, by hand", script, args: ["by-hand"] },
      { name: "heap.manage", script, args: ["managed"] },
    ],
    rounds,
  );
  judge("managed, against by hand", managed.seconds / byHand.seconds, 1.1);
}
