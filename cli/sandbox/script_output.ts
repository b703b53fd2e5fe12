/** Shows what a script prints as plain text, so that it cannot steer the terminal or pose as another. */

import { printable } from "../../src/value/printable.ts";
import { MAX_TEXT, type OutputStream } from "./protocol.ts";

// deno-lint-ignore no-control-regex
const COLOUR = /\x1b\[[\d;]*m/g;

/** The output of one script. */
export interface ScriptOutput {
  /** Takes any piece of the script's own output. Only whole lines are shown. */
  print(stream: OutputStream, text: string): void;
  /** Shows the lines that were left unfinished. */
  flush(): void;
  /** Shows a line of the host's on stdout. */
  show(line: string): void;
  /** Shows a line of the host's on stderr. */
  note(line: string): void;
  /** Says something about the script on stderr. `text` follows its name. */
  report(text: string): void;
}

/** `label` starts each line. With `keepStdout`, the script's stdout goes to stderr. */
export function outputOf(name: string, label: string, keepStdout: boolean): ScriptOutput {
  const unfinished = { stdout: "", stderr: "" };

  function write(stream: OutputStream, prefix: string, text: string): void {
    const lines = text.replace(COLOUR, "").split(/\r?\n/)
      .map((line) => prefix + line.split("\t").map(printable).join("\t"));
    console[stream === "stdout" && !keepStdout ? "log" : "error"]("%s", lines.join("\n"));
  }

  function finish(stream: OutputStream): void {
    if (unfinished[stream] !== "") write(stream, label, unfinished[stream]);
    unfinished[stream] = "";
  }

  return {
    print(stream, text) {
      const end = text.lastIndexOf("\n");
      if (end >= 0) {
        write(stream, label, (unfinished[stream] + text.slice(0, end)).replace(/\r$/, ""));
        unfinished[stream] = "";
      }
      unfinished[stream] += text.slice(end + 1);
      if (unfinished[stream].length > 256 * MAX_TEXT) finish(stream);
    },
    flush() {
      finish("stdout");
      finish("stderr");
    },
    show: (line) => console.log("%s", label + line),
    note: (line) => write("stderr", `${label}qth-yarp: `, line),
    report(text) {
      const [first, ...rest] = text.split("\n");
      write("stderr", "qth-yarp: ", `${printable(name)} ${first}`);
      if (rest.length > 0) write("stderr", label, rest.join("\n"));
    },
  };
}
