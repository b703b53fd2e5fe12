/** The same four operations in each reactive library. */

// deno-lint-ignore-file no-explicit-any -- each library has its own type of cell.

/** A library, as the benchmark drives it. */
export interface Library {
  source(initial: number): { cell: any; set(content: number): void };
  /** A cell of its input plus `step`. */
  plus(input: any, step: number): any;
  /** A cell of the mean of two inputs. */
  mean(a: any, b: any): any;
  watch(cell: any, listener: (content: number) => void): void;
}

/** Our ways to write a node with one input. */
export const FORMS = ["map", "computed", "add"] as const;

async function ours(form: typeof FORMS[number]): Promise<Library> {
  const { computed, Value } = await import("../../mod.ts");
  return {
    source(initial) {
      const cell = new Value(initial);
      return { cell, set: (content) => cell.value = content };
    },
    plus(input, step) {
      if (form === "map") return input.map((x: number) => x + step);
      return form === "add" ? input.add(step) : computed((get) => get<number>(input) + step);
    },
    mean: (a, b) => computed((get) => (get<number>(a) + get<number>(b)) / 2),
    watch: (cell, listener) => cell.onValueChanged(listener),
  };
}

/** Loads a library, by its name in the report. */
export const LIBRARIES: Record<string, () => Promise<Library>> = {
  ...Object.fromEntries(FORMS.map((form) => [form, () => ours(form)])),
  async "alien-signals"() {
    const { computed, effect, signal } = await import("alien-signals");
    return {
      source(initial) {
        const cell = signal(initial);
        return { cell, set: (content) => cell(content) };
      },
      plus: (input, step) => computed(() => input() + step),
      mean: (a, b) => computed(() => (a() + b()) / 2),
      watch: (cell, listener) => effect(() => void listener(cell())),
    };
  },
};
