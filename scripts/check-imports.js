// Fails on a cycle of imports in src/, be they of values, of types or on demand. ESLint checks the order of the folders.
import { existsSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import typescript from "typescript";
import { filesBelow, root } from "./project.js";

function importsOf(file) {
  const { importedFiles } = typescript.preProcessFile(readFileSync(file, "utf8"));
  const ownFiles = importedFiles.filter(({ fileName }) => fileName.startsWith("."));
  const paths = ownFiles.map(({ fileName }) => join(dirname(file), fileName).replace(/\.js$/, ".ts"));
  return paths.map((path) => (existsSync(path) ? path : `${path}x`));
}

const visited = new Set();

function visit(file, path) {
  if (path.includes(file)) {
    const cycle = [...path.slice(path.indexOf(file)), file];
    console.error(`a cycle of imports: ${cycle.map((member) => relative(root, member)).join(" → ")}`);
    process.exitCode = 1;
  } else if (!visited.has(file)) {
    visited.add(file);
    for (const imported of importsOf(file)) visit(imported, [...path, file]);
  }
}

for (const file of [".ts", ".tsx"].flatMap((suffix) => filesBelow("src", suffix))) visit(file, []);
