/** Waits for `condition` to give something truthy. `explain` says what was seen instead. */
export async function until<T>(
  condition: () => T | Promise<T>,
  explain: string | (() => string) = () => `${condition}`,
  timeout = 60_000,
): Promise<NonNullable<T>> {
  const start = performance.now();
  for (;;) {
    const result = await condition();
    if (result) return result;
    const waited = performance.now() - start;
    if (waited > timeout) {
      throw new Error(`Gave up waiting: ${typeof explain === "string" ? explain : explain()}`);
    }
    // Each look costs processor time, which the thing waited for needs more.
    await new Promise((resolve) => setTimeout(resolve, Math.min(5 + waited / 5, 50)));
  }
}
