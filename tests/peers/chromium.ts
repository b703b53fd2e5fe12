/** Debian's Chromium, driven by Playwright. It visits only pages that the tests serve on loopback. */

import { chromium } from "playwright-core";
import { findTool, testWith } from "../support/tools.ts";

export const chromiumTest = testWith("chromium");

const QUIET = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

/** Opens a page. `problems` gathers its errors, and any request that it makes outside `url`. */
export async function visit(url: string, options = {}) {
  const browser = await chromium.launch({ executablePath: findTool("chromium"), args: QUIET });
  const page = await browser.newPage({ viewport: { width: 1280, height: 720 }, ...options });
  const problems: string[] = [];
  page.setDefaultTimeout(60_000);
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("console", (message) => message.type() === "error" && problems.push(message.text()));
  page.on("request", (request) => request.url().startsWith(url) || problems.push(request.url()));
  await page.goto(url);
  return { page, problems, [Symbol.asyncDispose]: () => browser.close() };
}
