import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";

export type Hazards = "error" | "root";

const CLASSES_PER_FILE = 20;
/** One class in this many is packed. */
const PACKED_EVERY = 5;

/** A class with the usual kinds of field and two methods, and a function that allocates it across a safepoint. */
function derivedClass(id: number, neighbour: string, hazards: Hazards): string {
  const fields =
    id % PACKED_EVERY === 0
      ? `key: i32 = 0;\n  name = "";\n  next: Gc<${neighbour}> | null = null;`
      : `key = 0;\n  name = "";\n  next: Gc<${neighbour}> | null = null;\n  children: Gc<C${id}>[] = [];
  byName = new Map<string, Gc<${neighbour}>>();\n  extra?: { weight: number; owner: Gc<C${id}> };`;
  return `@derive(Trace${id % PACKED_EVERY === 0 ? ", Packed" : ""})
export class C${id} {
  ${fields}
  describe(): string {
    return this.next === null ? this.name : \`\${this.name} -> \${this.next.value.name}\`;
  }
  rename(name: string): void {
    if (name.length > 0) this.name = name.trim();
  }
}
export function make${id}(heap: Heap, name: string): Gc<C${id}> {
  const made = heap.alloc(new C${id}());
  made.value.rename(name);
  heap.safepoint(${hazards === "root" ? "" : "made"});
  made.value.key = made.value.describe().length;
  return made;
}
`;
}

/** Writes a project of `classes` classes. One that derives nothing has the same code, with look-alike types of its own. */
export function writeProject(folder: string, classes: number, derives: boolean, hazards: Hazards): void {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  const own =
    "export interface Gc<T> { value: T }\nexport type i32 = number;\nexport interface Heap { alloc<T>(value: T): Gc<T>; safepoint(...keep: unknown[]): void }\n";
  if (!derives) writeFileSync(join(folder, "own.ts"), own);
  for (let first = 0; first < classes; first += CLASSES_PER_FILE) {
    const imports = [
      derives
        ? 'import { derive, type Gc, type Heap, type i32, Packed, Trace } from "derive-trace";'
        : 'import type { Gc, Heap, i32 } from "./own.js";',
      first > 0 ? `import type { C${first - 1} } from "./from${first - CLASSES_PER_FILE}.js";` : "",
    ];
    const body = Array.from({ length: CLASSES_PER_FILE }, (_, offset) =>
      derivedClass(first + offset, `C${Math.max(0, first + offset - 1)}`, hazards),
    ).join("");
    writeFileSync(
      join(folder, `from${first}.ts`),
      `${imports.join("\n")}\n${derives ? body : body.replace(/^@derive.*\n/gm, "")}`,
    );
  }
  writeConfigs(folder, hazards);
}

/** One field that holds any of 200 recursive kinds of node, as a JavaScript engine's closure holds its syntax tree. */
export function writeSyntaxTreeProject(folder: string): void {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  writeFileSync(
    join(folder, "tree.ts"),
    `import { derive, Trace } from "derive-trace";
type Digit = 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9;
type Kind = \`k\${0 | 1}\${Digit}\${Digit}\`;
type Tree = { [K in Kind]: TreeNode<K> }[Kind];
interface TreeNode<K> { kind: K; parent?: Tree; left: Tree; right: Tree; children: Tree[]; note: unknown }
@derive(Trace)
export class Closure {
  constructor(public body: Tree) {}
}
`,
  );
  writeConfigs(folder, "error");
}

function writeConfigs(folder: string, hazards: Hazards): void {
  const compilerOptions = {
    target: "es2022",
    module: "nodenext",
    strict: true,
    skipLibCheck: true,
    types: [],
    outDir: "out",
  };
  const plugins = [{ transform: "derive-trace/transformer", transformProgram: true, hazards }];
  writeFileSync(join(folder, "without.json"), JSON.stringify({ compilerOptions }));
  writeFileSync(join(folder, "with.json"), JSON.stringify({ compilerOptions: { ...compilerOptions, plugins } }));
}
