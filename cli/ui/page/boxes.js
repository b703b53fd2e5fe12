/** Draws one node: as a box in the graph, and in full below it. */

import { durationText, element, setText, svgElement, timeText } from "./dom.js";

export const BOX_HEIGHT = 54;
const DAY = 25 * 3600 * 1000;

const ruler = document.createElement("canvas").getContext("2d");

function textWidth(text, font) {
  ruler.font = `${font} system-ui, sans-serif`;
  return ruler.measureText(text).width;
}

export function boxWidth({ name, kind, role, hasTimer }) {
  const isFormula = role === "computes";
  const width = textWidth(name ?? kind, "600 13px") +
    (isFormula && name ? textWidth(` ${kind}`, "12px") : 0);
  const least = hasTimer ? 148 : isFormula ? 88 : 136;
  return Math.min(
    Math.max(Math.ceil(width) + 22, least),
    280,
  );
}

/**
 * Each span is a bar from its low to its high, so that the shortest pulse still shows. A level that
 * has never varied has no path. `x` places a time.
 */
function sparklinePath({ from, span, lows, highs, last }, now) {
  const levels = [...lows, ...highs].filter((level) => level !== null);
  const [least, most] = [Math.min(...levels), Math.max(...levels)];
  const start = Math.max(from, now - DAY);
  const x = (time) => Math.min((time - start) / Math.max(now - start, 1) * 100, 100);
  const y = (level) => (most - level) / (most - least) * 10;
  const bars = lows.map((
    low,
    i,
  ) => [from + i * span, from + (i + 1) * span, low, highs[i]]);
  bars.push([from + lows.length * span, now, last, last]);
  const path = bars
    .filter(([begin, , low]) => most > least && low !== null && begin <= now)
    .map(([begin, end, low, high]) => `M${x(begin)} ${y(low)}V${y(high)}H${x(end)}V${y(low)}Z`);
  return { path: path.join(""), least, most, start, x };
}

function newChart() {
  const attributes = {
    viewBox: "0 0 100 10",
    preserveAspectRatio: "none",
    "aria-hidden": true,
  };
  const paths = [
    svgElement("path", {}),
    svgElement("path", { class: "cursor" }),
  ];
  return svgElement("svg", { class: "sparkline", ...attributes }, ...paths);
}

function contentText({ text, state, role }) {
  if (text === "") return role === "writes" ? "nothing yet" : "no event yet";
  if (state === "unknown" && text === "NoValue") return "unknown";
  return /^-?\d+\.\d{6,}$/.test(text) ? `${Number(Number(text).toPrecision(7))}` : text;
}

export function newBox(node) {
  const isNamedFormula = node.role === "computes" && node.name;
  const kind = isNamedFormula && element("small", "", ` ${node.kind}`);
  const box = element(
    "button",
    "",
    element("span", "name", node.name ?? node.kind, kind),
    element(
      "span",
      "reading",
      element("span", "content"),
      element("span", "badge"),
    ),
    newChart(),
  );
  box.tabIndex = -1;
  box.dataset.id = node.id;
  return box;
}

/**
 * Shows a node's state in its box. While a publish is chosen, `past` has the node's part in it
 * ("lit", "involved" or "dim") with what it held then, and the time.
 */
export function fillBox(box, node, now, past) {
  const [, { children: [content, badge] }, chart] = box.children;
  const text = past?.text ?? node.text;
  const state = past ? text === "NoValue" ? "unknown" : "known" : node.state;
  const isFaulty = !past && node.fault !== undefined;
  const isWaiting = !past && node.dueAt !== undefined;
  const classes = [
    node.role,
    state,
    text === "" && "empty",
    isFaulty && "faulty",
    past?.part,
  ];
  box.className = ["box", node.isCopy && "copy", ...classes].filter(Boolean)
    .join(" ");
  const isBlank = past?.part === "dim" || (isFaulty && text === "NoValue");
  setText(content, isBlank ? "" : contentText({ ...node, text, state }));
  const timeLeft = isWaiting ? `${durationText(node.dueAt - now)} left` : "";
  setText(
    badge,
    isFaulty ? "fault" : timeLeft || (state === "event" && text ? "event" : ""),
  );
  badge.classList.toggle("timer", isWaiting);
  const { path = "", x } = node.sparkline ? sparklinePath(node.sparkline, now) : {};
  chart.firstChild.setAttribute("d", path);
  chart.lastChild.setAttribute(
    "d",
    path && past ? `M${x(past.time)} -1V11` : "",
  );
}

/** The lines that say all that is known of a node. */
export function detailsOf(node, now) {
  const when = node.changedAt !== undefined &&
    ` at ${timeText(node.changedAt, now)}`;
  const lines = [
    element(
      "h2",
      "",
      node.name ?? node.kind,
      element("small", "", node.name && ` ${node.kind}`),
    ),
    element("p", "", element("code", "", node.text || contentText(node)), when),
    node.dueAt !== undefined &&
    element("p", "", `Its timer runs to ${timeText(node.dueAt, now)}.`),
    node.fault !== undefined && element("p", "fault", node.fault),
    node.line &&
    element("p", "quiet", `${node.line}  `, element("code", "", node.code)),
  ];
  if (node.sparkline) {
    const { path, least, most, start } = sparklinePath(node.sparkline, now);
    const chart = newChart();
    chart.firstChild.setAttribute("d", path);
    const range = node.state === "event" ? "Events" : `From ${least} to ${most}`;
    if (path) {
      lines.push(
        chart,
        element("p", "quiet", `${range} since ${timeText(start, now)}`),
      );
    }
  }
  return lines.filter(Boolean);
}
