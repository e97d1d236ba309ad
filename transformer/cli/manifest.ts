import { statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { bundledManifestOf } from "../pipeline/bundle-manifests.js";
import { BUNDLED_MANIFEST } from "../reading/bundled-manifest.js";
import { Session } from "./session.js";
import { UsageError } from "./usage-error.js";

/** For a library whose declarations are bundled by a tool that runs none of the bundler plugins. */
export function manifest(args: string[]): number {
  const session = new Session(args);
  const [folder, ...others] = session.commandLine.fileNames;
  if (folder === undefined || others.length > 0)
    throw new UsageError("manifest takes the folder of the bundled declarations: derive-trace manifest dist");
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory())
    throw new UsageError(`There is no folder ${folder}.`);
  const config = session.readConfig(session.configPath(), { ...session.overrides, declaration: true });
  const { program, project } = session.programForReading(config);
  const errors = project?.diagnostics() ?? [];
  if (errors.length > 0) session.fail(errors);
  const text = project && bundledManifestOf([{ program, project }]);
  if (text !== undefined) writeFileSync(join(folder, BUNDLED_MANIFEST), text);
  console.log(
    text === undefined ? "This project's users need no manifest." : `Wrote ${join(folder, BUNDLED_MANIFEST)}.`,
  );
  return 0;
}
