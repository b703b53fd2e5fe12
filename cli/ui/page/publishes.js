/** The list of publishes, newest first. The chosen one unfolds to show its cause. */

import { byId, element, makeTabStop, timeText } from "./dom.js";

const list = byId("publishes");
/** The items in the list, by their publish. */
let items = new Map();

function explanationOf(publish, now) {
  const { verb, topic, text, line } = publish;
  const rows = [...publish.rows, {
    depth: 0,
    words: `${verb} ${topic} ${text}`,
    line,
  }];
  const lines = rows.map(({ depth, words, time, line }) => {
    const place = [time !== undefined && timeText(time, now), line].filter(
      Boolean,
    ).join(" · ");
    return element(
      "li",
      `depth-${depth}`,
      words,
      " ",
      element("small", "", place),
    );
  });
  return element("ol", "explanation", ...lines);
}

function newItem(publish, now, choose) {
  const button = element(
    "button",
    "",
    element("time", "", timeText(publish.time, now)),
    element("span", "topic", publish.topic),
    element("code", "", publish.verb === "delete" ? "deleted" : publish.text),
  );
  button.tabIndex = -1;
  button.onclick = () => choose(publish);
  return element("li", "", button);
}

/** Whether someone is about to pick from the list, which must then not move under them. */
export function isListInUse() {
  return items.size > 0 && (list.querySelector(":focus-visible") !== null ||
    (list.matches(":hover") && matchMedia("(hover: hover)").matches));
}

/** Lists `publishes`, or keeps the list as it is if they are not given. */
export function drawPublishes(publishes, chosen, now, choose) {
  if (publishes !== undefined) {
    const before = items;
    items = new Map(
      publishes.map((
        each,
      ) => [each, before.get(each) ?? newItem(each, now, choose)]),
    );
    for (const [publish, item] of before) {
      if (!items.has(publish)) item.remove();
    }
    let next = null;
    for (const item of items.values()) {
      if (!item.isConnected) list.insertBefore(item, next);
      next = item;
    }
    if (!list.contains(document.activeElement)) {
      makeTabStop(list, next?.firstChild);
    }
  }
  for (const [publish, item] of items) {
    item.firstChild.ariaExpanded = publish === chosen;
    if (publish !== chosen) item.children[1]?.remove();
    else if (item.children.length === 1) {
      item.append(explanationOf(publish, now));
    }
  }
}

list.addEventListener("focusin", ({ target }) => {
  if (target === list) list.querySelector("[tabindex='0']")?.focus();
  else makeTabStop(list, target);
});
list.addEventListener("keydown", (event) => {
  const item = event.target.closest("li");
  const next = {
    ArrowUp: item?.previousSibling,
    ArrowDown: item?.nextSibling,
    Home: list.firstChild,
    End: list.lastChild,
  }[event.key];
  if (!next) return;
  event.preventDefault();
  next.firstChild.focus();
});
