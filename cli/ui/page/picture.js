/** The graph: which nodes are drawn, where they go, and how the keyboard moves between them. */

import { BOX_HEIGHT, boxWidth, fillBox, newBox } from "./boxes.js";
import { Graph, layout } from "./dagre.js";
import { byId, element, makeTabStop, svgElement } from "./dom.js";

/** More boxes or edges than this take seconds to lay out, and cannot be read. */
const MAX_BOXES = 300;
const MAX_EDGES = 600;
/** Unless asked to, the picture is not shrunk past this, and scrolls instead. */
const LEGIBLE_ZOOM = 0.75;

/** A node that feeds more than this many is drawn beside each, or its edges would tangle them all. */
const MAX_FAN_OUT = 3;

const [viewport, picture] = [byId("viewport"), byId("picture")];
/** The connected parts that are drawn, by the text of their structure. */
let parts = new Map();
let chosenZoom;

/** Yields `start` and all that `next` leads to from it, nearest first. */
function* reach(start, next) {
  const found = new Set([start]);
  for (const node of found) {
    yield node;
    for (const other of next(node)) found.add(other);
  }
}

/**
 * The nodes to draw: those of `first`, and those that match with all that they feed or are fed by.
 * If they are too many, faults come first, and then whole outputs in the order of the script.
 */
export function chooseNodes(nodes, matches, first) {
  const all = [...nodes.values()].sort((a, b) => a.id - b.id);
  const dependents = new Map(all.map((node) => [node.id, []]));
  for (const node of all) {
    for (const id of node.inputs) dependents.get(id)?.push(node);
  }
  const inputsOf = (node) => node.inputs.flatMap((id) => nodes.get(id) ?? []);
  const rank = (node) => node.fault !== undefined ? 0 : node.role === "writes" ? 1 : 2;
  const chosen = new Set(first.flatMap((id) => nodes.get(id) ?? []));
  let edges = 0;
  for (const seed of all.filter(matches).sort((a, b) => rank(a) - rank(b))) {
    for (const next of [inputsOf, (node) => dependents.get(node.id)]) {
      for (const node of reach(seed, next)) {
        if (chosen.has(node)) continue;
        edges += [...inputsOf(node), ...dependents.get(node.id)].filter((n) =>
          chosen.has(n)
        ).length;
        if (chosen.size >= MAX_BOXES || edges > MAX_EDGES) {
          return { chosen, isCut: true };
        }
        chosen.add(node);
      }
    }
  }
  return { chosen, isCut: false };
}

/**
 * Splits nodes into the groups that edges connect. The edges out of a much-used node do not count:
 * each group that uses it has a copy, which has `isCopy` and no inputs.
 */
function connectedGroups(nodes) {
  const byNumber = new Map(nodes.map((node) => [node.id, node]));
  const edges = nodes.flatMap(({ id, inputs }) =>
    inputs.filter((from) => byNumber.has(from)).map((from) => ({
      from,
      to: id,
    }))
  );
  const neighbours = new Map(nodes.map((node) => [node.id, []]));
  const shared = new Set();
  for (const [from, out] of Map.groupBy(edges, ({ from }) => from)) {
    if (out.length > MAX_FAN_OUT) shared.add(from);
    for (const { to } of shared.has(from) ? [] : out) {
      neighbours.get(to).push(from);
      neighbours.get(from).push(to);
    }
  }
  const groupOf = new Map();
  for (const { id } of nodes) {
    if (groupOf.has(id)) continue;
    for (const member of reach(id, (each) => neighbours.get(each))) {
      groupOf.set(member, id);
    }
  }
  return [...Map.groupBy(nodes, ({ id }) => groupOf.get(id)).values()].flatMap(
    (group) => {
      const used = new Set(
        group.flatMap(({ inputs }) => inputs).filter((id) => shared.has(id)),
      );
      if (
        group.length === 1 && shared.has(group[0].id) && used.size === 0
      ) return [];
      for (const { id } of group) used.delete(id);
      const copies = [...used].map((id) => ({
        ...byNumber.get(id),
        inputs: [],
        isCopy: true,
      }));
      return [[...group, ...copies]];
    },
  );
}

/** A curve from the right of one box to the left of another, by way of dagre's bends. */
function edgePath(from, to, points) {
  const start = { x: from.x + from.width / 2, y: from.y };
  const end = { x: to.x - to.width / 2 - 5, y: to.y };
  // Every second inner point lies in a column of boxes that the edge has to pass.
  const stops = [
    start,
    ...points.slice(1, -1).filter((_, i) => i % 2 === 1),
    end,
  ];
  const curves = stops.slice(1).map(({ x, y }, i) => {
    const middle = (stops[i].x + x) / 2;
    return `C${middle} ${stops[i].y} ${middle} ${y} ${x} ${y}`;
  });
  return `M${start.x} ${start.y}${curves.join("")}m-2 -3l6 3l-6 3`;
}

function drawPart(nodes) {
  const graph = new Graph().setGraph({
    rankdir: "LR",
    nodesep: 14,
    ranksep: 36,
    edgesep: 10,
  });
  for (const node of nodes) {
    graph.setNode(node.id, { width: boxWidth(node), height: BOX_HEIGHT });
  }
  for (const { id, inputs } of nodes) {
    for (const input of inputs) {
      if (input !== id && graph.hasNode(input)) graph.setEdge(input, id, {});
    }
  }
  layout(graph);
  const { width, height } = graph.graph();
  const edges = graph.edges().map(({ v, w }) => {
    const d = edgePath(graph.node(v), graph.node(w), graph.edge(v, w).points);
    return { from: Number(v), to: Number(w), path: svgElement("path", { d }) };
  });
  const boxes = new Map(nodes.map((node) => {
    const { x, y, width, height } = graph.node(node.id);
    const box = newBox(node);
    const place = { left: x - width / 2, top: y - height / 2, width, height };
    for (const [name, pixels] of Object.entries(place)) {
      box.style[name] = `${pixels}px`;
    }
    return [node.id, box];
  }));
  const lines = svgElement(
    "svg",
    { class: "edges", width, height, "aria-hidden": true },
    ...edges.map(({ path }) => path),
  );
  return {
    root: element("div", "part", lines, ...boxes.values()),
    width,
    boxes,
    edges,
  };
}

/** Draws the nodes. `pastOf` gives a node's part in the chosen publish, if one is chosen. */
export function drawPicture(chosen, now, pastOf, selectedId) {
  const before = [...parts.values()];
  const nodes = [...chosen].sort((a, b) => a.id - b.id);
  parts = new Map(
    connectedGroups(nodes).map((group) => {
      const key = JSON.stringify(
        group.map((n) => [n.id, n.role, n.name, n.kind, n.inputs]),
      );
      const part = parts.get(key) ?? drawPart(group);
      const isInvolved = group.some(({ id, isCopy }) => !isCopy && pastOf?.(id).part !== "dim");
      for (const node of group) {
        const box = part.boxes.get(node.id);
        const past = pastOf?.(node.id);
        fillBox(box, node, now, isInvolved ? past : { ...past, part: "dim" });
        box.ariaPressed = node.id === selectedId;
      }
      for (const { from, to, path } of part.edges) {
        const ends = [from, to].map((id) => pastOf?.(id).part);
        path.setAttribute(
          "class",
          ["dim", "involved", "lit"].find((p) => ends.includes(p)) ?? "",
        );
      }
      return [key, part];
    }),
  );
  const after = [...parts.values()];
  if (
    after.length === before.length &&
    after.every((part, i) => part === before[i])
  ) return;
  const focused = picture.querySelector(":focus");
  picture.replaceChildren(...after.map(({ root }) => root));
  makeTabStop(picture, picture.querySelector(".box"));
  if (focused) {
    (focused.isConnected ? focused : boxOf(focused.dataset.id))?.focus();
  }
  applyZoom();
}

/** A box of the node: of its copies, one that is not dimmed. */
export function boxOf(id) {
  const selector = `[data-id="${Number(id)}"]`;
  return picture.querySelector(`${selector}:not(.dim)`) ??
    picture.querySelector(selector);
}

function fittingZoom() {
  const widest = Math.max(1, ...[...parts.values()].map(({ width }) => width));
  return Math.min(viewport.clientWidth / (widest + 42), 1);
}

function applyZoom() {
  picture.style.zoom = chosenZoom ?? Math.max(fittingZoom(), LEGIBLE_ZOOM);
}

function zoomTo(zoom) {
  chosenZoom = Math.min(Math.max(zoom, 0.1), 2);
  applyZoom();
}

byId("smaller").onclick = () => zoomTo(picture.style.zoom / 1.25);
byId("larger").onclick = () => zoomTo(picture.style.zoom * 1.25);
byId("fit").onclick = () => zoomTo(fittingZoom());
addEventListener("resize", applyZoom);

const ARROWS = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};

function centreOf(box) {
  const { x, y, width, height } = box.getBoundingClientRect();
  return [x + width / 2, y + height / 2];
}

picture.addEventListener(
  "focusin",
  ({ target }) => makeTabStop(picture, target),
);
picture.addEventListener("keydown", (event) => {
  if (!Object.hasOwn(ARROWS, event.key)) return;
  event.preventDefault();
  const [dx, dy] = ARROWS[event.key];
  const [x0, y0] = centreOf(event.target);
  const ahead = [...picture.querySelectorAll(".box")].flatMap((box) => {
    const [x, y] = centreOf(box);
    const along = (x - x0) * dx + (y - y0) * dy;
    const aside = Math.abs((x - x0) * dy + (y - y0) * dx);
    return along > 1 ? [{ box, distance: along + 3 * aside }] : [];
  });
  ahead.sort((a, b) => a.distance - b.distance)[0]?.box.focus();
});
