import { derive, EmptyTrace } from "derive-trace";
import type { Name } from "./objects.js";

@derive(EmptyTrace)
export class Names {
  private readonly numbers = new Map<string, Name>();
  private readonly texts: string[] = [];

  numberOf(text: string): Name {
    const name = this.numbers.get(text) ?? this.texts.push(text) - 1;
    this.numbers.set(text, name);
    return name;
  }

  textOf(name: Name): string {
    return this.texts[name];
  }
}
