/** A redefinition would make a name depend on itself. */
export class CycleError extends Error {
  override name = "CycleError";
  constructor(names: readonly string[]) {
    super(
      `This would make a cycle: ${names.join(" needs ")}.`,
    );
  }
}
