/** Waits for `condition` to give something truthy. `explain` says what was seen instead. */
export async function until<T>(
  condition: () => T | Promise<T>,
  explain: string | (() => string) = () => `${condition}`,
  timeout = 60_000,
): Promise<NonNullable<T>> {
  const deadline = performance.now() + timeout;
  for (;;) {
    const result = await condition();
    if (result) return result;
    if (performance.now() > deadline) {
      throw new Error(`Gave up waiting: ${typeof explain === "string" ? explain : explain()}`);
    }
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
}
