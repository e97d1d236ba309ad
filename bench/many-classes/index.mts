import { type Contender, judge, onV8, race, report } from "../runner.mjs";

const SCRIPT = "many-classes/measure.mjs";

export function manyClasses(rounds: number): void {
  const contender = (name: string, ...args: string[]): Contender => ({
    name,
    script: SCRIPT,
    args,
  });
  const plain = (title: string, classes: string): Contender[] =>
    onV8(SCRIPT, [classes, "0"]).map((each) => ({ ...each, name: `${each.name}, ${title}` }));
  const [plainOne, tunedOne, plainMany, tunedMany, packedOne, packedMany] = race(
    [
      ...plain("1 class", "1"),
      ...plain("50 classes", "50"),
      contender("packed, 1 class, 1 heap", "1", "1"),
      contender("packed, 50 classes, 4 heaps", "50", "4"),
    ],
    rounds,
  );
  report("plain, 50 classes / 1", plainMany.seconds / plainOne.seconds);
  report("packed, 50 classes and 4 heaps / 1 and 1", packedMany.seconds / packedOne.seconds);
  judge("1 class, packed / plain", packedOne.seconds / plainOne.seconds, 1.15);
  judge("50 classes, packed / plain", packedMany.seconds / plainMany.seconds, 1.15);
  report("1 class, packed / plain with the flag", packedOne.seconds / tunedOne.seconds);
  report("50 classes, packed / plain with the flag", packedMany.seconds / tunedMany.seconds);
}
