/** Serves the page of `--ui`. Nothing that a browser sends changes anything. */

import { Buffer } from "node:buffer";
import { randomBytes, timingSafeEqual } from "node:crypto";
import dagre from "@dagrejs/dagre" with { type: "text" };
import { printable } from "../../src/value/printable.ts";
import boxes from "./page/boxes.js" with { type: "text" };
import dom from "./page/dom.js" with { type: "text" };
import html from "./page/index.html" with { type: "text" };
import page from "./page/page.js" with { type: "text" };
import picture from "./page/picture.js" with { type: "text" };
import publishes from "./page/publishes.js" with { type: "text" };
import style from "./page/style.css" with { type: "text" };
import { ScriptView } from "./script_view.ts";

/** One script's place on the page. Keep it when the script restarts. */
export interface ScriptOnPage {
  /** Takes what the script's tracer sent. Anything else is ignored. */
  update(sent: unknown): void;
  /** Says why the script has stopped, until it next starts. */
  ended(sentence: string): void;
  remove(): void;
}

/** A running server. */
export interface UiServer extends AsyncDisposable {
  /** The page's address. Whoever has it can read all that the scripts hold. */
  readonly url: string;
  add(name: string): ScriptOnPage;
  /** Shows the state of the connection to the broker. */
  connection(connected: boolean, message: string): void;
}

const FILES = new Map<string, [type: string, text: string]>([
  ["", ["text/html", html]],
  ["style.css", ["text/css", style]],
  ...Object.entries({ boxes, dagre, dom, page, picture, publishes }).map((
    [name, code],
  ): [string, [string, string]] => [`${name}.js`, ["text/javascript", code]]),
]);

const HEADERS = {
  "cache-control": "no-store",
  // With Trusted Types required, the browser refuses to parse any text as markup or code.
  "content-security-policy": "default-src 'none'; script-src 'self'; style-src 'self'; " +
    "connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; " +
    "frame-ancestors 'none'; require-trusted-types-for 'script'",
  "cross-origin-resource-policy": "same-origin",
  "referrer-policy": "no-referrer",
  "x-content-type-options": "nosniff",
};

function respond(status: number, type: string, body: string): Response {
  const headers = {
    ...HEADERS,
    allow: "GET, HEAD",
    "content-type": `${type}; charset=utf-8`,
  };
  return new Response(body, { status, headers });
}

/** Whether a request names this server, and comes from no other site's page. */
function isOwn({ headers }: Request, port: number): boolean {
  const host = headers.get("host");
  const origin = headers.get("origin");
  return (host === `127.0.0.1:${port}` || host === `localhost:${port}`) &&
    (origin === null || origin === `http://${host}`);
}

function isSameSecret(given: string, secret: string): boolean {
  const [a, b] = [Buffer.from(given), Buffer.from(secret)];
  return a.length === b.length && timingSafeEqual(a, b);
}

/** Starts the server on a free loopback port. */
export function serveUi(): UiServer {
  const token = randomBytes(16).toString("hex");
  const views = new Map<number, ScriptView>();
  let lastId = 0;
  let connection: { connected: boolean; message: string } | undefined;

  /** The list of scripts, and the changes of the one asked for, or else of the first. */
  function stateFor(query: URLSearchParams): string {
    const asked = Number(query.get("script"));
    const [shown] = views.has(asked) ? [asked] : views.keys();
    const since = shown === asked ? Number(query.get("since")) || 0 : 0;
    const scripts = [...views].map(([id, { name, ending, faults }]) => (
      { id, name, ending, faults }
    ));
    const host = JSON.stringify({
      time: Date.now(),
      connection,
      scripts,
      shown,
    });
    return `{"host":${host},"changes":${views.get(shown)?.changesSince(since) ?? null}}`;
  }

  function answer(request: Request): Response {
    if (!isOwn(request, server.addr.port)) {
      return respond(
        403,
        "text/plain",
        "This page answers only at its own address.",
      );
    }
    const { pathname, searchParams } = new URL(request.url);
    const [, given, ...rest] = pathname.split("/");
    if (!isSameSecret(given, token) || rest.length === 0) {
      return respond(
        403,
        "text/plain",
        "Open the whole address that qth-yarp printed.",
      );
    }
    if (request.method !== "GET" && request.method !== "HEAD") {
      return respond(405, "text/plain", "This page only reads.");
    }
    const name = rest.join("/");
    if (name === "state") {
      return respond(200, "application/json", stateFor(searchParams));
    }
    const file = FILES.get(name);
    return file ? respond(200, ...file) : respond(404, "text/plain", "There is no such file.");
  }

  // Aborted and not shut down, which would wait for a browser that has stopped reading.
  const stopping = new AbortController();
  const options = {
    hostname: "127.0.0.1",
    port: 0,
    signal: stopping.signal,
    onListen() {},
  };
  const server: Deno.HttpServer<Deno.NetAddr> = Deno.serve(options, answer);

  return {
    url: `http://127.0.0.1:${server.addr.port}/${token}/`,
    add(name) {
      const id = ++lastId;
      const view = new ScriptView(printable(name));
      views.set(id, view);
      return {
        update: (sent) => view.update(sent),
        ended: (sentence) => void (view.ending = printable(sentence.slice(0, 500))),
        remove: () => void views.delete(id),
      };
    },
    connection(connected, message) {
      connection = { connected, message: printable(message) };
    },
    async [Symbol.asyncDispose]() {
      stopping.abort();
      await server.finished;
    },
  };
}
