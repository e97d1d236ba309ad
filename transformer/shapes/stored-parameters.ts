import { type Part, structuralParts } from "./parts.js";
import type { Definition, InstanceShape, Shape } from "./shape.js";

/** Which type parameters of each definition end up stored. One that is not puts no demand on its argument. */
export class StoredParameters {
  private readonly stored = new Map<Definition, Set<number>>();

  /** The stored arguments of an instance. */
  partsOf(shape: InstanceShape): Part[] {
    const { definition, args } = shape;
    return this.indicesOf(definition).flatMap((index) => {
      const parameter = definition.parameters[index];
      const argument = args[index];
      return argument
        ? [{ step: `<${parameter?.kind === "parameter" ? parameter.name : index}>`, shape: argument }]
        : [];
    });
  }

  indicesOf(definition: Definition): number[] {
    if (definition.parameters.length === 0) return [];
    if (!this.stored.has(definition)) this.solve(definition);
    return [...(this.stored.get(definition) ?? [])].sort((a, b) => a - b);
  }

  /** The least fixed point over all the definitions that `first` reaches, so the order of questions cannot matter. */
  private solve(first: Definition): void {
    const group: Definition[] = [];
    const estimate = (definition: Definition): Set<number> => {
      let indices = this.stored.get(definition);
      if (indices === undefined) {
        this.stored.set(definition, (indices = new Set()));
        group.push(definition);
      }
      return indices;
    };
    const refine = (definition: Definition): boolean => {
      const indices = estimate(definition);
      const before = indices.size;
      const reached = reachedShapes(definition, estimate);
      definition.parameters.forEach((parameter, index) => reached.has(parameter) && indices.add(index));
      return indices.size > before;
    };

    estimate(first);
    for (const definition of group) refine(definition);
    // Facts flow from the definitions found last to those found first.
    for (let changed = true; changed;) {
      const size = group.length;
      changed = group.toReversed().map(refine).includes(true) || group.length > size;
    }
  }
}

function reachedShapes(definition: Definition, estimate: (definition: Definition) => Set<number>): Set<Shape> {
  const reached = new Set(definition.contents);
  for (const shape of reached) {
    for (const part of structuralParts(shape)) reached.add(part.shape);
    if (shape.kind === "edge") reached.add(shape.target);
    else if (shape.kind === "dynamic") for (const stored of shape.stored) reached.add(stored);
    else if ((shape.kind === "weak-collection" || shape.kind === "untraceable") && shape.value)
      reached.add(shape.value);
    else if (shape.kind === "instance" && shape.args.length > 0) {
      const indices = estimate(shape.definition);
      shape.args.forEach((argument, index) => indices.has(index) && reached.add(argument));
    }
  }
  return reached;
}
