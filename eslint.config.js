import js from "@eslint/js";
import globals from "globals";
import typescript from "typescript-eslint";

/** The folders of src/, lowest first. Each imports only from those before it. */
const layers = [
  "base",
  "config",
  "native",
  "audio",
  "discovery",
  "storage",
  "decoders",
  "outputs",
  "library",
  "playlists",
  "player",
  "protocol",
  "commands",
  "appliance",
  "setup",
  "startup",
];

/** The protocol knows nothing of music. */
const mayImport = (layer) =>
  layer === "protocol" ? ["base", "config", "native"] : layers.slice(0, layers.indexOf(layer));

const layerRules = layers.map((layer) => {
  const barred = layers.filter((other) => other !== layer && !mayImport(layer).includes(other));
  const regex = `^(\\.\\./)+((${barred.join("|")})/|(main|daemon)\\.js$)`;
  const message = "Imports run one way: see docs/architecture.md.";
  return {
    files: [`src/${layer}/**/*.ts`],
    rules: { "no-restricted-imports": ["error", { patterns: [{ regex, message }] }] },
  };
});

export default typescript.config(
  { ignores: ["build", "dist"] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: "error" } },
  { files: ["src/setup/page/public/*.js"], languageOptions: { globals: globals.browser } },
  {
    files: ["src/**/*.ts"],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/no-non-null-assertion": "error",
    },
  },
  ...layerRules,
);
