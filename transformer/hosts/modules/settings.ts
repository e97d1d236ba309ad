import type ts from "typescript";
import type { TypeScript } from "../../compiler/compiler.js";
import { SKIP_OUTPUT_CHECK } from "../../compiler/internals.js";

/** What a host that compiles one module at a time needs of the output. */
export interface HostTraits {
  /** It compiles, with no types at hand, each file that the plugin leaves alone. */
  readsTypeScript?: boolean;
  /** It gives the output to an engine as it is. */
  runsOutput?: boolean;
  /** Programs that this build cannot see may call the output, and extend its classes. */
  buildsLibrary?: boolean;
}

const UNWANTED_OPTIONS =
  `noEmit noEmitOnError emitDeclarationOnly declarationMap declarationDir composite incremental isolatedDeclarations
  tsBuildInfoFile inlineSourceMap mapRoot sourceRoot outFile outDir rootDir emitBOM rewriteRelativeImportExtensions`.split(
    /\s+/,
  );

/** Modules stay as they are written, for the host to resolve, and nothing but JavaScript and its map is emitted. */
export function optionsForHost(host: TypeScript, options: ts.CompilerOptions, traits: HostTraits): ts.CompilerOptions {
  const { ES2019, ES2022 } = host.ScriptTarget;
  const isOld = options.target === undefined || options.target < ES2019;
  // Every supported Node runs ES2022, and no later syntax is lowered but `using` and decorators, which Node 22 lacks.
  const isTooNew = traits.runsOutput === true && !isOld && (options.target as ts.ScriptTarget) > ES2022;
  const keepsJsx = [undefined, host.JsxEmit.Preserve, host.JsxEmit.ReactNative].includes(options.jsx);
  return {
    ...options,
    target: isOld || isTooNew ? ES2022 : options.target,
    lib: options.lib ?? (isTooNew ? [host.getDefaultLibFileName(options)] : undefined),
    useDefineForClassFields:
      options.useDefineForClassFields ?? (options.target !== undefined && isOld ? false : undefined),
    module: host.ModuleKind.Preserve,
    moduleResolution: host.ModuleResolutionKind.Bundler,
    jsx: keepsJsx && traits.runsOutput ? host.JsxEmit.ReactJSX : (options.jsx ?? host.JsxEmit.Preserve),
    // Otherwise constant enums are inlined, which is all that can be done with an ambient one.
    isolatedModules: traits.readsTypeScript === true || options.isolatedModules,
    preserveConstEnums: true,
    declaration: traits.buildsLibrary === true,
    sourceMap: true,
    inlineSources: true,
    // button.ts and button.tsx would both be button.js, but nothing is written.
    ...SKIP_OUTPUT_CHECK,
    ...Object.fromEntries(UNWANTED_OPTIONS.map((name) => [name, undefined])),
  };
}
