/** Small helpers for drawing. Text reaches the page only as text nodes, never as markup. */

export const byId = (id) => document.getElementById(id);

/** An HTML element. Children that are not given are skipped. */
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children.filter(Boolean));
  return made;
}

export function svgElement(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) {
    made.setAttribute(name, value);
  }
  made.append(...children);
  return made;
}

/** Leaves equal text alone, so that it stays selected and a screen reader does not repeat it. */
export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

export function counted(count, noun, plural = `${noun}s`) {
  return `${count.toLocaleString("en")} ${count === 1 ? noun : plural}`;
}

/** A time of day, with the date if that is not the date of `today`. */
export function timeText(time, today) {
  const date = new Date(time);
  const clock = date.toTimeString().slice(0, 8);
  if (date.toDateString() === new Date(today).toDateString()) return clock;
  return `${date.toDateString().slice(4, 10)} ${clock}`;
}

/** A duration in its two largest units, such as "4m 59s". */
export function durationText(milliseconds) {
  const s = Math.max(Math.ceil(milliseconds / 1000), 0);
  if (s < 60) return `${s}s`;
  const [d, h, m] = [s / 86400, s / 3600 % 24, s / 60 % 60].map(Math.floor);
  const parts = d ? [`${d}d`, `${h}h`] : h ? [`${h}h`, `${m}m`] : [`${m}m`, `${s % 60}s`];
  return parts.filter((part) => !part.startsWith("0")).join(" ");
}

/** Makes `target` the one of its group that Tab stops at. The arrow keys reach the others. */
export function makeTabStop(group, target) {
  for (const other of group.querySelectorAll("[tabindex='0']")) {
    other.tabIndex = -1;
  }
  if (target) target.tabIndex = 0;
}
