export { ensureValue, valueDict, valueList, valueTuple } from "./aggregates.ts";
export { makeInstantaneous, makePersistent } from "./casts.ts";
export { computed } from "./computed.ts";
export { batch } from "./engine.ts";
export { onError } from "./errors.ts";
export type { EventValue } from "./event_value.ts";
export { Fault } from "./fault.ts";
export { fn, instantaneousFn, type Lifted } from "./fn.ts";
export { formula, subformula } from "./formula.ts";
export type { FormulaReader, Untyped } from "./formula_reader.ts";
export type { Resumption } from "./memory.ts";
export { NoValue } from "./no_value.ts";
export { type Handle, type Scope, scope } from "./scope.ts";
export type { Live, Unwrapped } from "./shape.ts";
export {
  type Change,
  type ChangeKind,
  stateful,
  type StatefulNode,
  type StatefulOptions,
} from "./stateful.ts";
export { Value } from "./value.ts";
