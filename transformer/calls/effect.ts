import { basename } from "node:path";
import type ts from "typescript";
import type { TypeScript } from "../compiler/compiler.js";
import { excerpt, isInvocation, lineOf, type Unit } from "../compiler/syntax.js";
import type { CollectEntry } from "../reading/manifest.js";

/** One call on the way to the collector. */
export interface Link {
  /** A site, or the name of a function. Few chains are ever shown, so sites are put into words only then. */
  readonly step: ts.Node | string;
  readonly next: Link | undefined;
}

/** "Using this value can collect": what the call graph spreads from the collector's methods to all that reach them. */
export interface Effect {
  /** Whether that happens when the value is called, when what it returns is iterated, or when it is iterated. */
  readonly trigger: "call" | "generator" | "iteration";
  /** The function that runs, as far as is known. It decides which arguments stay valid. */
  readonly source: { readonly unit: Unit } | { readonly entry: CollectEntry } | "collector" | "unknown";
  /** The calls that it makes, down to the collector. */
  readonly chain: Link | undefined;
  /** It holds only for those calls of a function that pass something that collects for this parameter. */
  readonly via: ts.ParameterDeclaration | undefined;
}

/** Why a piece of syntax can collect. */
export interface Cause {
  readonly effect: Effect;
  /** Whether the site's own arguments go to `effect.source`; they do not when that is a callback. */
  readonly isDirect: boolean;
  /** From this site on. */
  readonly chain: Link;
}

export function chainTexts(host: TypeScript, chain: Link | undefined): string[] {
  const texts: string[] = [];
  for (let link = chain; link !== undefined; link = link.next)
    texts.push(typeof link.step === "string" ? link.step : describe(host, link.step));
  return texts;
}

function describe(host: TypeScript, site: ts.Node): string {
  const callee = isInvocation(host, site) ? `${excerpt(site.expression)}()` : excerpt(site);
  return `${host.isNewExpression(site) ? "new " : ""}${callee} (${basename(site.getSourceFile().fileName)}:${lineOf(site)})`;
}

export function chainOf(texts: readonly string[]): Link | undefined {
  return texts.reduceRight<Link | undefined>((next, step) => ({ step, next }), undefined);
}

const LONGEST_CHAIN = 12;

export function abridged(texts: readonly string[]): readonly string[] {
  return texts.length > LONGEST_CHAIN ? [...texts.slice(0, LONGEST_CHAIN - 4), "...", ...texts.slice(-3)] : texts;
}
