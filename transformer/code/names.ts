import { isPlainName } from "./code.js";

const RESERVED = new Set(
  `arguments async await break case catch class const continue debugger default delete do else enum eval export
   exports extends false finally for function if implements import in instanceof interface let new null of package
   private protected public require return static super switch this throw true try typeof undefined var void while
   with yield`.split(/\s+/),
);

/** Hands out names that capture nothing and that nothing captures. */
export class Names {
  private readonly taken = new Set<string>();

  constructor(private readonly isTakenOutside: (name: string) => boolean) {}

  /** For names that generated code declares at the top of a file, which any of the user's names could shadow. */
  static forFile(text: string): Names {
    return new Names((name) => new RegExp(`(?<![\\w$])${name.replaceAll("$", "\\$")}(?![\\w$])`).test(text));
  }

  has(name: string): boolean {
    return this.taken.has(name) || this.isTakenOutside(name);
  }

  /** For the locals of one function. They may shadow any name of the user's but the `visible` ones. */
  forFunction(visible: readonly string[] = []): Names {
    return new Names((name) => this.taken.has(name) || visible.includes(name));
  }

  claim(wanted: string, fallback = "item"): string {
    const stem = isPlainName(wanted) && !RESERVED.has(wanted) ? wanted : fallback;
    let name = stem;
    for (let suffix = 2; this.has(name); suffix++) name = `${stem}${suffix}`;
    this.taken.add(name);
    return name;
  }

  /** Lends a name for the length of one block. */
  within<T>(wanted: string, use: (name: string) => T): T {
    return this.withinAll([wanted], ([name]) => use(name as string));
  }

  withinAll<T>(wanted: readonly string[], use: (names: readonly string[]) => T): T {
    const names = wanted.map((each) => this.claim(each));
    const result = use(names);
    for (const name of names) this.taken.delete(name);
    return result;
  }
}

/** What to call one element of a collection. */
export function singular(label: string): string {
  // A tracer may get its name while this variable is in scope, and must not be shadowed by it.
  if (label.startsWith("trace")) return "item";
  if (label === "children") return "child";
  if (/[a-z]{2}ies$/.test(label)) return `${label.slice(0, -3)}y`;
  if (/(x|sh|ch|ss)es$/.test(label)) return label.slice(0, -2);
  return /[a-z][^sui]s$/i.test(label) ? label.slice(0, -1) : "item";
}
