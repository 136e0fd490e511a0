// node names.js: the names that each entry point of the package exports, as JSON.

import { readFileSync } from "node:fs";

const WEB = new URL("../../web/", import.meta.url);
const { exports } = JSON.parse(readFileSync(new URL("package.json", WEB), "utf8"));
const names = {};
for (const [entry, path] of Object.entries(exports)) names[entry] = Object.keys(await import(new URL(path, WEB)));
console.log(JSON.stringify(names));
