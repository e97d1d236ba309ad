import { type Contender, judge, race, report } from "../runner.mjs";

export function manyClasses(rounds: number): void {
  const contender = (name: string, ...args: string[]): Contender => ({
    name,
    script: "many-classes/measure.mjs",
    args,
  });
  const [plainOne, plainMany, packedOne, packedMany] = race(
    [
      contender("plain objects, 1 class", "1", "0"),
      contender("plain objects, 50 classes", "50", "0"),
      contender("packed, 1 class, 1 heap", "1", "1"),
      contender("packed, 50 classes, 4 heaps", "50", "4"),
    ],
    rounds,
  );
  report("plain, 50 classes / 1", plainMany.seconds / plainOne.seconds);
  report("packed, 50 classes and 4 heaps / 1 and 1", packedMany.seconds / packedOne.seconds);
  judge("1 class, packed / plain", packedOne.seconds / plainOne.seconds, 1.15);
  judge("50 classes, packed / plain", packedMany.seconds / plainMany.seconds, 1.15);
}
