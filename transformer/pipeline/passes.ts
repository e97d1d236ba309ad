import type ts from "typescript";
import { Addressing, type Boxing, hasWorkToOptimize } from "../addresses/addressing.js";
import { CallGraph } from "../calls/call-graph.js";
import { checkHazards } from "../checks/hazards.js";
import type { Checking } from "../checks/messages.js";
import { adviseOnRootedLibraries } from "../checks/rooted-libraries.js";
import { checkSight } from "../checks/sight.js";
import { adviseOnUnrooted } from "../checks/unrooted.js";
import { AddressSlots } from "../code/address-slots.js";
import { Edits } from "../code/edits.js";
import type { FilePlan } from "../code/plan.js";
import { type Compiler, lazy } from "../compiler/compiler.js";
import { Reporter } from "../compiler/diagnostics.js";
import type { Options } from "../compiler/options.js";
import { Callees } from "../effects/callees.js";
import { Collecting } from "../effects/collecting.js";
import { Graphs } from "../flow/lower.js";
import { Hazards } from "../hazards/hazards.js";
import { Demands } from "../reading/demands.js";
import type { Manifest } from "../reading/manifest.js";
import { Reading } from "../reading/reading.js";
import { ManagedTypes } from "../roots/adoption.js";
import { Disguises } from "../roots/disguises.js";
import { Handouts } from "../roots/handouts.js";
import { Holders } from "../roots/holders.js";
import { insertRoots, type Rooting } from "../roots/insert-roots.js";
import { mayOutgrowLimit, reportJoins } from "../roots/joins.js";
import { StateStores } from "../roots/state-stores.js";
import { Stowage } from "../roots/stowage.js";
import { HeapContents } from "../subtypes/heap-contents.js";
import { Subtypes } from "../subtypes/subtypes.js";
import { FileWriter } from "../visitors/file-writer.js";
import { SharedTracers } from "../visitors/shared-tracers.js";
import { callbackEntries } from "./callbacks.js";
import { Deriving } from "./deriving.js";
import { ManifestWriter } from "./write-manifest.js";

export interface Passes {
  readonly reading: Reading;
  readonly isOptimized: boolean;
  plan(file: ts.SourceFile): FilePlan;
  boxingsIn(file: ts.SourceFile): Boxing[];
  manifest(file: ts.SourceFile): Manifest | undefined;
}

/** The whole plugin, in order. Each pass is given those before it that it needs. `files` are the program's own. */
export function passesOver(compiler: Compiler, options: Options, files: readonly ts.SourceFile[]): Passes {
  // Over the whole program. Each runs once, when a file first needs it.
  const reading: Reading = new Reading(compiler, options, {
    openingOf: (shape) => subtypes().openingOf(shape),
    addedKeysOf: (shape) => subtypes().addedKeysOf(shape),
    mayBeComputed: (name) => subtypes().mayBeComputed(name),
  });
  const demands = new Demands(reading);
  const subtypes = lazy(() => new Subtypes(reading));
  const heapContents = lazy(() => new HeapContents(reading, subtypes()));
  const graphs = new Graphs(compiler.ts, (decorator) => reading.annotations.read(decorator) !== undefined);
  const calls = lazy(() => new CallGraph(reading));
  const hazards = lazy(() => new Hazards(reading, graphs, calls().sites));
  const copies = lazy(() => new Hazards(reading, graphs, undefined));
  const callees = new Callees(reading);
  const collecting = lazy(() => new Collecting(reading, graphs, callees, subtypes().retyped));
  const holders = lazy(() => new Holders(reading, subtypes()));
  const rooting = lazy((): Rooting => ({
    reading,
    graphs,
    callees,
    collecting: collecting(),
    holders: holders(),
    handouts: new Handouts(reading, callees, holders()),
    disguises: new Disguises(reading, callees, subtypes().retyped),
    stateStores: new StateStores(reading, callees),
    stowage: new Stowage(reading, callees),
    managed: new ManagedTypes(reading),
    isSeenToCollect: (declaration) => calls().declarations.has(declaration),
    isSeenToCollectInCallback: (call) =>
      calls()
        .sites.get(call)
        ?.some(({ isDirect }) => !isDirect) === true,
  }));
  const isOptimized = options.optimize !== false && hasWorkToOptimize(reading);
  const addressing = lazy(() =>
    isOptimized
      ? new Addressing(reading, graphs, callees, collecting(), (type) => subtypes().holds(type), files)
      : undefined,
  );
  const sharedTracers = new SharedTracers(reading.facts, (request) => {
    for (const file of files) for (const arms of begin(file).deriving.surveyTracers()) request(file, arms);
  });
  const manifests = lazy(
    () => new ManifestWriter(reading, demands, subtypes(), calls(), hazards(), callbackEntries(reading, graphs, files)),
  );

  // Over one file.
  function plan(file: ts.SourceFile): FilePlan {
    const { checking, writer, deriving } = begin(file);
    const { diagnostics, advice } = checking.report;
    const derived = deriving.run();
    checkSight(checking, file);
    const isChecked = (options.hazards ?? "error") === "error";
    checkHazards(checking, isChecked ? hazards() : copies(), file);
    if (!reading.insertsRoots) adviseOnRootedLibraries(checking, file);
    if (isChecked) adviseOnUnrooted(checking, graphs, hazards(), file);
    const edits = new Edits();
    const { names } = writer;
    const addressSlots = new AddressSlots(
      new Map(addressing()?.framedIn(file)),
      lazy(() => names.claim("self")),
    );
    if (reading.insertsRoots)
      insertRoots(rooting(), file, { names, report: checking.report, rt: () => writer.rt, edits, addressSlots });
    if (mayOutgrowLimit(reading, file)) reportJoins(reading, file, edits, () => writer.rt);
    const allocators = addressing()?.rewrite(file, writer, edits, addressSlots) ?? [];
    const functions = [...writer.writeTracers(file, sharedTracers), ...allocators];
    const isEdited = compiler.ts.isExternalModule(file) && edits.nodes.length > 0;
    return {
      ...derived,
      diagnostics,
      advice,
      edits: isEdited ? edits : undefined,
      functions,
      runtimeName: writer.importedName,
    };
  }

  function begin(file: ts.SourceFile): { checking: Checking; writer: FileWriter; deriving: Deriving } {
    const report = new Reporter(compiler.ts, reading.insertsRoots);
    const checking = { reading, demands, subtypes: subtypes(), heapContents: heapContents(), report };
    const writer = new FileWriter(reading.facts, file.text);
    return { checking, writer, deriving: new Deriving(checking, writer, file) };
  }

  return {
    reading,
    isOptimized,
    plan,
    // A manifest would tell other programs that they can extend what has been compiled on the promise that none does.
    manifest: (file) => (options.library === false ? undefined : manifests().write(file)),
    boxingsIn: (file) => addressing()?.boxingsIn(file) ?? [],
  };
}
