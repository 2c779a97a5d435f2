import { dirname, join, relative } from "node:path";
import js from "@eslint/js";
import globals from "globals";
import typescript from "typescript-eslint";

/** The place of every folder that is not named below, such as a feature's. */
const OTHER_FOLDERS = "*";

/** The folders and top files of src/, lowest first. Each imports only from those before it. */
const layers = [
  "base/",
  "config/",
  "native/",
  "protocol/",
  "audio/",
  "song/",
  "discovery/",
  "mpd-client/",
  "storage/",
  "decoders/",
  "outputs/",
  "library/",
  "artwork/",
  "stickers/",
  "playlists/",
  "player/",
  "commands/",
  "core/",
  "inputs/",
  OTHER_FOLDERS,
  "daemon.ts",
  "settings.ts",
  "preferences/",
  "appliance/",
  "checks/",
  "web/",
  "cli/",
  "startup/",
  "main.ts",
];

const source = join(import.meta.dirname, "src");

function rankOf(file) {
  const path = relative(source, file).replace(/\.js$/, ".ts");
  return layers.indexOf(layers.find((layer) => path.startsWith(layer)) ?? OTHER_FOLDERS);
}

/** Unlike no-restricted-imports, this also sees `import()`. */
const importsRunOneWay = {
  create(context) {
    const rank = rankOf(context.filename);
    function check({ source: node }) {
      if (!node?.value?.startsWith(".") || rankOf(join(dirname(context.filename), node.value)) <= rank) return;
      context.report({ node, message: "Imports run one way: see docs/maintainers/architecture.md." });
    }
    return {
      "ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration": check,
      TSImportType: (node) => check({ source: node.source ?? node.argument.literal }),
    };
  },
};

const oneStepALine = {
  "no-cond-assign": ["error", "always"],
  "no-return-assign": ["error", "always"],
  "no-multi-assign": "error",
  // `no-sequences` would allow it in the head of a loop.
  "no-restricted-syntax": ["error", { selector: "SequenceExpression", message: "Write one step a line." }],
};

export default typescript.config(
  { ignores: ["build", "dist"] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: "error", ...oneStepALine } },
  {
    files: ["src/**/*.{ts,tsx}"],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    plugins: { moonlet: { rules: { layers: importsRunOneWay } } },
    rules: {
      "moonlet/layers": "error",
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/no-non-null-assertion": "error",
    },
  },
);
