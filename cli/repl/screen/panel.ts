/** The lines under the prompt: the state of the connection, and the live values. */

import type { MonitorRow } from "../monitor.ts";
import type { ReplSession } from "../session.ts";
import { showBriefly, showTime } from "../show.ts";
import { chart, sparkline } from "./chart.ts";
import { clip, fit, widest } from "./columns.ts";
import { noPaint, type Paint } from "./paint.ts";

const MOST_ROWS = 10;
const NAME_WIDTH = 20;
const SPARK_WIDTH = 16;
/** Contents get at least this much room, so that the columns keep still as numbers change. */
const CONTENT_WIDTH = 10;

function contentOf({ history }: MonitorRow): string {
  if (history === undefined) return "running";
  if (!history.isEvent) return showBriefly(history.value.value, 200);
  return history.fired ? showBriefly(history.fired.payload, 200) : "(no event yet)";
}

function activityOf({ history }: MonitorRow, width: number): string {
  if (!history?.fired) return history ? sparkline(history, width) : "";
  const { at, count } = history.fired;
  const time = `at ${showTime(at)}`;
  const counted = `${time} ×${count}`;
  return counted.length <= width ? counted : time;
}

/** Rows as a table: name, content, sparkline or time of the last event, and what it is. */
export function rowLines(
  rows: readonly MonitorRow[],
  width: number,
  paint: Paint = noPaint,
): string[] {
  const contents = rows.map(contentOf);
  const nameWidth = Math.min(
    widest(rows.map(({ name }) => name)),
    NAME_WIDTH,
    Math.floor(width / 3),
  );
  const room = width - nameWidth - 2;
  const sparkWidth = room >= 45 ? SPARK_WIDTH : room >= 24 ? 11 : 0;
  const hintWidth = Math.min(widest(rows.map(({ hint }) => hint)), Math.floor(room / 3));
  const spare = room - (sparkWidth && sparkWidth + 2) -
    (room >= 45 && hintWidth ? hintWidth + 2 : 0);
  const hasMore = ({ hint, history }: MonitorRow): boolean =>
    hint !== "" || !!history?.isEvent || !!history?.samples.length;
  const wanted = widest(contents.filter((_, i) => hasMore(rows[i])));
  const contentWidth = Math.min(Math.max(wanted, CONTENT_WIDTH), spare);
  return rows.map((row, i) => {
    const activity = sparkWidth > 0 ? activityOf(row, sparkWidth) : "";
    const left = room - contentWidth - 2 - (sparkWidth && sparkWidth + 2);
    const hint = left >= 4 ? clip(row.hint, left) : "";
    // A long content may use the columns that its row leaves empty.
    const content = activity || hint ? fit(contents[i], contentWidth) : clip(contents[i], room);
    return [
      paint(fit(row.name, nameWidth), "cyan"),
      content,
      ...activity || (hint && sparkWidth)
        ? [paint(hint ? fit(activity, sparkWidth) : activity, "green")]
        : [],
      ...hint ? [paint(hint, "dim")] : [],
    ].join("  ");
  });
}

/** What the panel shows besides the session's own state. */
export interface PanelOptions {
  readonly width: number;
  /** The most lines that it may have. */
  readonly height: number;
  readonly paint: Paint;
  /** Whether an entry is taking its time. */
  readonly busy: boolean;
  /** The name whose chart is shown. */
  readonly pinned?: string;
}

function statusLine(
  session: ReplSession,
  { width, paint, busy }: PanelOptions,
): string {
  const { broker, trouble } = session;
  const up = session.connect().connected.value === true;
  const state = `${
    up ? "connected to" : trouble ? "offline, retrying" : "connecting to"
  } ${broker.name}`;
  const text = clip(`${up ? "●" : "○"} ${busy ? "working; Ctrl-C cancels" : state}`, width - 3);
  // No rule to the edge: a full line rewraps when the terminal narrows, and pushes the prompt up.
  return `${paint("──", "dim")} ${paint(text, up && !busy ? "green" : "yellow")}`;
}

/** The whole panel. If the rows do not fit, the newest are shown. */
export function panelLines(session: ReplSession, options: PanelOptions): string[] {
  const { width, height, paint, pinned } = options;
  if (height < 1 || width < 10) return [];
  const { rows } = session.monitor;
  const history = rows.find(({ name }) => name === pinned)?.history;
  const chartRows = Math.min(8, height - 3);
  const picture = history && chartRows >= 2 ? chart(pinned!, history, width, chartRows) : [];
  const room = Math.min(MOST_ROWS, height - 1 - picture.length);
  const shown = rows.length <= room ? rows : rows.slice(rows.length - Math.max(room - 1, 0));
  const hidden = rows.length - shown.length;
  return [
    statusLine(session, options),
    ...hidden > 0 && room > 0 ? [paint(clip(`${hidden} more; .live lists all`, width), "dim")] : [],
    ...rowLines(shown, width, paint),
    ...picture,
  ];
}
