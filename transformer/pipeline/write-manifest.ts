import type ts from "typescript";
import type { CallGraph } from "../calls/call-graph.js";
import { overriddenBy } from "../calls/dispatch.js";
import { abridged, chainTexts, type Effect } from "../calls/effect.js";
import { memo, walk } from "../compiler/compiler.js";
import { hasBody } from "../compiler/syntax.js";
import type { Hazards } from "../hazards/hazards.js";
import type { ClassInfo } from "../reading/classes.js";
import type { Demands } from "../reading/demands.js";
import {
  type CallbackEntry,
  type ClassEntry,
  type CollectEntry,
  type Demand,
  type Manifest,
  type OpenEntry,
  pathOf,
} from "../reading/manifest.js";
import type { Reading } from "../reading/reading.js";
import type { Subtypes } from "../subtypes/subtypes.js";
import { typesShownBy } from "./shown-types.js";

/** Gathers what the declaration file of each source file must say for the builds of its users. */
export class ManifestWriter {
  private collectsByFile: Map<ts.SourceFile, Map<string, CollectEntry>> | undefined;

  constructor(
    private readonly reading: Reading,
    private readonly demands: Demands,
    private readonly subtypes: Subtypes,
    private readonly calls: CallGraph,
    private readonly hazards: Hazards,
    private readonly callbacks: ReadonlyMap<ts.Node, CallbackEntry>,
  ) {}

  /** Undefined if there is nothing to say. */
  write(file: ts.SourceFile): Manifest | undefined {
    const { compiler, classes, shapes } = this.reading;
    const { ts: host, checker } = compiler;
    const classEntries = new Map<string, ClassEntry>();
    const demandEntries = new Map<string, (Demand | null)[]>();
    const callbackEntries = new Map<string, CallbackEntry>();
    walk(host, file, (node) => {
      const isCandidate = host.isClassDeclaration(node) || hasBody(host, node);
      const path = isCandidate ? pathOf(host, node) : undefined;
      if (!isCandidate || path === undefined) return !host.isBlock(node);
      const info = host.isClassDeclaration(node) ? classes.ofNode(node) : undefined;
      if (info !== undefined && info.tracing !== "plain") classEntries.set(path, this.classEntry(info, info.tracing));
      const callbacks = this.callbacks.get(node);
      if (callbacks !== undefined && callbackEntries.get(path) !== "unrooted") callbackEntries.set(path, callbacks);
      const parameters = node.typeParameters?.map(({ name }) => checker.getSymbolAtLocation(name)) ?? [];
      const unwritten = parameters.map(
        (parameter) => (parameter && !shapes.boundOf(parameter) && this.demands.of(parameter)) || null,
      );
      if (unwritten.some(Boolean)) demandEntries.set(path, unwritten);
      return true;
    });
    const sections = {
      classes: classEntries,
      collects: (this.collectsByFile ??= this.findCollects()).get(file),
      demands: demandEntries,
      callsBack: callbackEntries,
    };
    const filled = Object.entries(sections).flatMap(([name, entries]) =>
      entries?.size ? [[name, Object.fromEntries([...entries].sort(([a], [b]) => (a < b ? -1 : 1)))] as const] : [],
    );
    const opens = this.openEntries(file);
    const manifest: Manifest = {
      ...Object.fromEntries(filled),
      ...(opens.length > 0 && { opens }),
      ...(this.reading.insertsRoots && { roots: true }),
      ...(this.subtypes.throwsReferences && { throws: true }),
      ...(this.reading.mortals.managesAny && { manages: Object.fromEntries(this.reading.mortals.releasers) }),
    };
    return Object.keys(manifest).length > 0 ? manifest : undefined;
  }

  private openEntries(file: ts.SourceFile): OpenEntry[] {
    const { subtypes } = this;
    const entries = new Map<string, OpenEntry>();
    if (!subtypes.isAnyOpen) return [];
    for (const type of typesShownBy(this.reading, file)) {
      const entry = subtypes.openEntryOf(type);
      if (entry !== undefined) entries.set(JSON.stringify(entry), entry);
    }
    return [...entries.values()];
  }

  private classEntry(info: ClassInfo, tracing: ClassEntry["tracing"]): ClassEntry {
    const { shapes, facts } = this.reading;
    const shape = shapes.read(info.type);
    const stores = shape.kind === "instance" ? facts.stored.indicesOf(shape.definition) : [];
    return {
      tracing,
      isPacked: info.traits.has("Packed") || undefined,
      stores: stores.length > 0 ? stores : undefined,
      holdsGc: facts.visiblyHoldsGc(shape) || undefined,
      mustBeSeen: facts.holdsWhatMustBeSeen(shape) || undefined,
    };
  }

  private findCollects(): Map<ts.SourceFile, Map<string, CollectEntry>> {
    const { compiler } = this.reading;
    const byFile = new Map<ts.SourceFile, Map<string, CollectEntry>>();
    for (const [declaration, all] of this.calls.declarations) {
      const effects = all.filter((effect) => effect.via === undefined && effect.trigger !== "iteration");
      const [first] = effects;
      if (first === undefined) continue;
      // A user may see only the base class or the interface.
      for (const node of [declaration, ...overriddenBy(this.reading, declaration as ts.Declaration)]) {
        const file = node.getSourceFile();
        const path = file.isDeclarationFile ? undefined : pathOf(compiler.ts, node);
        if (path === undefined) continue;
        const entries = memo(byFile, file, () => new Map<string, CollectEntry>());
        const known = entries.get(path);
        const lists = [...effects.map((effect) => this.keptBy(effect)), ...(known ? [known.keeps ?? []] : [])];
        const keeps = lists.reduce((common, list) => common.filter((position) => list.includes(position)));
        // Without positions, so that moving a line does not change the declarations and rebuild every user.
        const chain =
          known?.chain ??
          chainTexts(this.reading.compiler.ts, first.chain).map((text) => text.replace(/ \([^()]*:\d+\)$/, ""));
        entries.set(path, {
          chain: abridged(chain),
          keeps: keeps.length > 0 ? keeps : undefined,
          isGenerator: first.trigger === "generator" || undefined,
        });
      }
    }
    return byFile;
  }

  private keptBy({ source }: Effect): readonly number[] {
    if (typeof source === "string") return [];
    return "entry" in source ? (source.entry.keeps ?? []) : [...(this.hazards.summaries.get(source.unit)?.keeps ?? [])];
  }
}
