import { readdirSync } from "node:fs";
import { ROOT } from "./process.ts";

/** The project's own TypeScript files below a folder, in order, as paths from the checkout. */
export function sourceFiles(folder: string): string[] {
  return readdirSync(ROOT + folder, { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".ts") && !name.includes("node_modules"))
    .map((name) => `${folder}/${name}`).sort();
}
