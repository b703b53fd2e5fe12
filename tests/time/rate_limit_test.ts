import assert from "node:assert/strict";
import { NoValue, rateLimit, Value } from "../../mod.ts";
import { HOUR, retain, SECOND, virtualTime } from "./rig.ts";

Deno.test("the first event passes at once, and the latest of the rest when the interval ends", () => {
  using clock = virtualTime();
  const source = new Value<number>();
  const log = clock.log(rateLimit(source));
  for (const n of [1, 2, 3]) source.setInstantaneousValue(n);
  clock.advance(150);
  source.setInstantaneousValue(4);
  clock.advance(850);
  source.setInstantaneousValue(5);
  assert.deepEqual(log, ["0 !1", "0.1 !3", "0.2 !4", "1 !5"]);
});

Deno.test("a source that starts with content starts the interval, and so does a retained value", () => {
  using clock = virtualTime();
  const [plain, late, absent] = [new Value(0), new Value(0), new Value(0)];
  const logs = [plain, late, absent].map((source) => clock.log(rateLimit(source, 10)));
  clock.advance(SECOND);
  retain(late, 1);
  retain(absent, NoValue);
  plain.value = late.value = absent.value = 2;
  clock.advance(HOUR);
  assert.deepEqual(logs, [["10 2"], ["1 ~1", "11 2"], ["1 ~NoValue", "1 2"]]);
});

Deno.test("a new interval applies to the running one", () => {
  using clock = virtualTime();
  const [source, interval] = [new Value(0), new Value(10)];
  const log = clock.log(rateLimit(source, interval));
  source.value = 1;
  clock.advance(5 * SECOND);
  interval.value = 3;
  source.value = 2;
  interval.value = 30;
  clock.advance(HOUR);
  assert.deepEqual(log, ["5 1", "35 2"]);
});

Deno.test("an event does not displace the content that is waiting", () => {
  using clock = virtualTime();
  const source = new Value(0);
  const log = clock.log(rateLimit(source, 1));
  source.value = 1;
  source.setInstantaneousValue(2);
  clock.advance(HOUR);
  assert.deepEqual(log, ["1 1", "1 !2"]);
});
