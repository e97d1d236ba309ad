import { relative } from "node:path";
import { applyEdits, findNodeAtLocation, modify, type ParseError, parseTree, printParseErrorCode } from "jsonc-parser";
import { UsageError } from "../usage-error.js";

export type Location = (string | number)[];

/** Edits JSON with comments, and changes nothing else in it: not those, its indentation or its line ends. */
export class JsonEditor {
  private readonly formattingOptions: { eol: string; insertSpaces: boolean; tabSize: number };

  constructor(
    public text: string,
    path: string,
  ) {
    const errors: ParseError[] = [];
    const tree = parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
    const [error] = errors;
    if (error !== undefined || (tree && tree.type !== "object")) {
      const line = text.slice(0, error?.offset).split("\n").length;
      const why = error ? `${printParseErrorCode(error.error)} on line ${line}` : "it is not an object";
      throw new UsageError(`Cannot edit ${relative(".", path)}: ${why}.`);
    }
    const indent = /^[ \t]+(?=")/m.exec(text)?.[0] ?? "  ";
    const eol = text.includes("\r\n") ? "\r\n" : "\n";
    this.formattingOptions = { eol, insertSpaces: !indent.startsWith("\t"), tabSize: indent.length };
  }

  isArray(location: Location): boolean {
    const tree = parseTree(this.text, [], { allowTrailingComma: true });
    return tree !== undefined && findNodeAtLocation(tree, location)?.type === "array";
  }

  set(location: Location, value: unknown, isArrayInsertion = false): void {
    const { text, formattingOptions } = this;
    // At the front, because after the last item it would come between that item and the comment that follows it.
    const options = { formattingOptions, isArrayInsertion, getInsertionIndex: () => 0 };
    this.text = applyEdits(text, modify(text, location, value, options));
  }
}
