import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import tseslint from "typescript-eslint";

export default defineConfig(
  { ignores: ["dist", "build", "test/released/*/*/out"] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ["{runtime,transformer,examples,bench}/**/*.{ts,mts}"],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "@typescript-eslint/explicit-module-boundary-types": "error",
      // Words of linear memory are plain numbers, and are compared with the const enums that name their values.
      "@typescript-eslint/no-unsafe-enum-comparison": "off",
      // The compiler's predicates, such as ts.isClassLike, are functions that take no `this`.
      "@typescript-eslint/unbound-method": "off",
      // Const enums serve as tables of sizes, where two things may well be of one size.
      "@typescript-eslint/no-duplicate-enum-values": "off",
    },
  },
  // A `using` that only roots is never read, and these programs are not to be reshaped.
  {
    files: ["bench/programs/sources/**"],
    rules: { "@typescript-eslint/no-unused-vars": ["error", { ignoreUsingDeclarations: true }] },
  },
  { files: ["jest-preset.js"], rules: { "@typescript-eslint/no-require-imports": "off" } },
  // Generated visitors read private fields that the source only writes.
  { files: ["test/**"], rules: { "no-unused-private-class-members": "off" } },
  {
    // Fixtures exist to put odd and wrong code before the plugin.
    files: ["fixtures/**"],
    rules: {
      "no-case-declarations": "off",
      "no-var": "off",
      "no-unassigned-vars": "off",
      "prefer-const": "off",
      "prefer-rest-params": "off",
      "@typescript-eslint/no-unused-expressions": "off",
      "no-shadow-restricted-names": "off",
      "no-unused-private-class-members": "off",
      "no-useless-assignment": "off",
      "@typescript-eslint/no-empty-object-type": "off",
      "@typescript-eslint/no-explicit-any": "off",
      "@typescript-eslint/no-namespace": "off",
      "@typescript-eslint/no-unused-vars": "off",
    },
  },
);
