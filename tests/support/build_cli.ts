/** Bundles the CLI for `deno task test`, as it is bundled for npm. */

import { rmSync } from "node:fs";
import { bundle } from "../../scripts/bundle.ts";
import { BUNDLE } from "./process.ts";

rmSync(BUNDLE, { recursive: true, force: true });
await bundle(BUNDLE);
