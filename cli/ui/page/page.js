/** Asks the host for changes, and keeps what the user has chosen. src/trace/update.ts has the data. */

import { detailsOf } from "./boxes.js";
import { byId, counted, setText, timeText } from "./dom.js";
import { boxOf, chooseNodes, drawPicture } from "./picture.js";
import { drawPublishes, isListInUse } from "./publishes.js";

const POLL_INTERVAL = 400;

let host = { scripts: [], time: Date.now() };
let isHostGone = false;
let script = newScript(
  Number(new URLSearchParams(location.search).get("script")),
);

function newScript(id) {
  const summary = { version: 0, nodeCount: 0, publishCount: 0 };
  return {
    id,
    summary,
    nodes: new Map(),
    publishes: [],
    publish: undefined,
    nodeId: undefined,
  };
}

const listing = () => host.scripts.find(({ id }) => id === script.id);

/** The script's time, which stands still once it has ended. */
function now() {
  const { isReplay, time } = script.summary;
  return (isReplay || listing()?.ending) && time || host.time;
}

function statusOf() {
  if (isHostGone) {
    return ["bad", "qth-yarp has stopped. This is the last that it showed."];
  }
  const { isReplay, time } = script.summary;
  const { ending = "" } = listing() ?? {};
  if (isReplay) return ["", `A replay, up to ${timeText(time)}. ${ending}`];
  if (ending) return ["bad", ending];
  if (!host.connection) return ["", "Waiting for the script"];
  return [host.connection.connected ? "good" : "bad", host.connection.message];
}

function drawHeader() {
  const select = byId("scripts");
  select.length = host.scripts.length;
  for (const [i, { id, name, ending, faults }] of host.scripts.entries()) {
    const notes = [ending && "ended", faults > 0 && counted(faults, "fault")]
      .filter(Boolean);
    setText(
      select[i],
      notes.length > 0 ? `${name} (${notes.join(", ")})` : name,
    );
    select[i].value = id;
  }
  if (select.value !== `${script.id}`) select.value = script.id;
  const [mood, sentence] = statusOf();
  byId("status").className = mood;
  setText(byId("status"), sentence);
  document.title = [listing()?.name, "qth-yarp"].filter(Boolean).join(" · ");
}

/** The chosen publish's part for each node. One from an earlier run has other nodes, and none. */
function pathOf(publish) {
  if (!publish || publish.run !== script.summary.run) return undefined;
  const steps = publish.rows.filter(({ depth }) => depth === 0).map(({ id }) => id);
  const lit = new Set([...steps, publish.id]);
  const contents = new Map([...publish.contents, [publish.id, publish.text]]);
  const partOf = (id) => lit.has(id) ? "lit" : contents.has(id) ? "involved" : "dim";
  return {
    ids: [...contents.keys()],
    pastOf: (id) => ({
      part: partOf(id),
      text: contents.get(id),
      time: publish.time,
    }),
  };
}

function noticeOf(drawn, isCut, isFiltered, path) {
  const { nodes, summary: { nodeCount }, publish } = script;
  if (path) return `As it was at ${timeText(publish.time, now())}.`;
  if (publish) return "That publish is from before the script last started.";
  if (nodeCount === 0) return "No Value is bound to a topic yet.";
  const all = counted(nodeCount, "node");
  const unsent = nodeCount > nodes.size ? ` Only ${counted(nodes.size, "node")} can be found.` : "";
  if (isCut) {
    return `Showing ${drawn} of ${all}: ${
      (nodeCount - drawn).toLocaleString("en")
    } are left out. ` +
      `Find a topic, or choose a publish, to see its part.${unsent}`;
  }
  if (isFiltered) {
    return `${drawn} of ${all} match, or are connected to a match.${unsent}`;
  }
  const count = (test, noun, plural) => {
    const found = [...nodes.values()].filter(test).length;
    return found > 0 ? ` · ${counted(found, noun, plural)}` : "";
  };
  return all + count(({ state }) => state === "unknown", "unknown", "unknown") +
    count(({ fault }) => fault !== undefined, "fault") + unsent;
}

/** Draws everything. With `relists`, the list of publishes is renewed even while it is in use. */
function draw(relists = false) {
  const wanted = byId("filter").value.trim().toLowerCase();
  const has = (...texts) => texts.some((text) => text?.toLowerCase().includes(wanted));
  const path = pathOf(script.publish);
  const matches = ({ name, kind, line }) => has(name, kind, line);
  const { chosen, isCut } = chooseNodes(script.nodes, matches, path?.ids ?? []);
  drawHeader();
  drawPicture(chosen, now(), path?.pastOf, script.nodeId);
  setText(byId("notice"), noticeOf(chosen.size, isCut, wanted !== "", path));
  byId("present").hidden = !script.publish;

  const node = script.nodes.get(script.nodeId);
  const details = byId("details");
  details.hidden = !node;
  if (node && (relists || getSelection().isCollapsed)) {
    details.replaceChildren(...detailsOf(node, now()));
  }

  const isPaused = !relists && (script.publish !== undefined || isListInUse());
  const listed = script.publishes.filter(({ topic, rows }) =>
    has(topic, ...rows.map(({ words }) => words))
  );
  drawPublishes(
    isPaused ? undefined : listed,
    script.publish,
    now(),
    choosePublish,
  );
  const total = script.summary.publishCount.toLocaleString("en");
  const count = listed.length < script.summary.publishCount
    ? `${listed.length.toLocaleString("en")} of ${total}`
    : total;
  setText(byId("count"), isPaused ? `${count} · paused` : count);
}

function choosePublish(publish) {
  script.publish = publish === script.publish ? undefined : publish;
  script.nodeId = undefined;
  draw();
  if (!pathOf(script.publish)) return;
  // The effect and then the cause, so that both are in view where both fit.
  for (
    const id of [
      publish.id,
      publish.rows.find((row) => row.id !== undefined)?.id,
    ]
  ) {
    boxOf(id)?.scrollIntoView({ block: "nearest", inline: "nearest" });
  }
}

function clearChoice() {
  script.publish = script.nodeId = undefined;
  draw(true);
}

function takeChanges({ summary, nodes, publishes }) {
  if (summary.isWhole) script.nodes.clear();
  for (const node of nodes) script.nodes.set(node.id, node);
  const kept = new Set(summary.kept);
  script.publishes = [
    ...script.publishes.filter(({ key }) => kept.has(key)),
    ...publishes,
  ];
  script.summary = summary;
}

async function poll() {
  const asked = script;
  const query = `script=${asked.id}&since=${asked.summary.version}`;
  const state = await fetch(`state?${query}`).then((answer) => answer.json())
    .catch(() => {});
  // The user may have chosen another script meanwhile.
  setTimeout(poll, asked === script ? POLL_INTERVAL : 0);
  if (asked !== script) return;
  isHostGone = state === undefined;
  if (state) {
    host = state.host;
    if (host.shown !== script.id) script = newScript(host.shown);
    if (state.changes) takeChanges(state.changes);
  }
  draw();
}

byId("scripts").onchange = ({ target }) => {
  script = newScript(Number(target.value));
  history.replaceState(null, "", `?script=${script.id}`);
  draw(true);
};
byId("filter").oninput = clearChoice;
byId("present").onclick = clearChoice;
byId("picture").onclick = ({ target }) => {
  const box = target.closest(".box");
  const id = box ? Number(box.dataset.id) : undefined;
  script.nodeId = id === script.nodeId ? undefined : id;
  draw();
  box?.scrollIntoView({ block: "nearest", inline: "nearest" });
};
addEventListener("keydown", (event) => {
  if (event.key === "Escape") clearChoice();
  if (event.key === "/" && event.target !== byId("filter")) {
    event.preventDefault();
    byId("filter").focus();
  }
});

poll();
