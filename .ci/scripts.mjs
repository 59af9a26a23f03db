// Lint and type-check every script in assets/, but for those that are older than these checks.
import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

import js from "@eslint/js";
import { ESLint } from "eslint";
import globals from "globals";

const OLDER = ["editing", "layers", "main", "markers", "playback", "selection", "state"];
const here = fileURLToPath(new URL(".", import.meta.url));
const assets = join(here, "..", "assets");
const scripts = readdirSync(assets, { recursive: true })
  .filter((path) => path.endsWith(".js") && !OLDER.some((name) => path === join("map", `${name}.js`)))
  .map((path) => join(assets, path));

const languageOptions = { sourceType: "script", globals: globals.browser };
const linter = new ESLint({
  cwd: assets,
  overrideConfigFile: true,
  overrideConfig: [js.configs.recommended, { languageOptions }],
});
const results = await linter.lintFiles(scripts);
console.log((await linter.loadFormatter()).format(results) || `Linted ${scripts.length} scripts.`);
if (results.some(({ messages }) => messages.length)) process.exit(1);

const options = "--allowJs --checkJs --strict --noEmit --target esnext --types leaflet".split(" ");
const compiler = join(here, "node_modules", "typescript", "bin", "tsc");
execFileSync(process.execPath, [compiler, ...options, "older-scripts.d.ts", ...scripts], {
  cwd: here,
  stdio: "inherit",
});
