/** The bindings behind the entities of one Home Assistant device. */

import { getProperty } from "../qth/bindings/get_property.ts";
import { setProperty } from "../qth/bindings/set_property.ts";
import { watchEvent } from "../qth/bindings/watch_event.ts";
import { type Client, coreOf } from "../qth/client.ts";
import type { Unlisted } from "../qth/topic_types.ts";
import { computed } from "../value/computed.ts";
import { Fault } from "../value/fault.ts";
import { isUnknown, NoValue } from "../value/no_value.ts";
import { isEvent } from "../value/node.ts";
import { messageOf, quote } from "../value/printable.ts";
import { stateful } from "../value/stateful.ts";
import { nodeOf, Value } from "../value/value.ts";
import type { Discovery } from "./home_assistant_discovery.ts";
import { type Spelling, UNKNOWN_STATE } from "./home_assistant_states.ts";

/** What an entity is made of. Whatever these make belongs to the open scope. */
export interface EntityBindings {
  /** Keeps the entity's discovery message published. */
  announce(entity: Discovery): void;
  /** Keeps the entity's state published: the content or latest payload of `source`. */
  show(entity: Discovery, source: Value<unknown>, encode: (content: unknown) => string): void;
  /** An event of the entity's commands. One that `decode` refuses is reported and skipped. */
  commands<T>(entity: Discovery, decode: (text: string) => T): Value<T>;
  /** A state that commands set, and that starts from what the last run left, or else `initial`. */
  control<T>(entity: Discovery, spelling: Spelling<T>, initial: T): Value<T>;
}

/**
 * Counts the times when what we have retained may be gone or out of date: the broker may have
 * restarted from an old copy or none, and Home Assistant deletes the entities that a user removes.
 */
function countDoubts(qthClient: Client, discoveryPrefix: string): Value<number> {
  const doubts = new Value(0);
  let count = 0;
  let hasConnected = qthClient.connected.value;
  qthClient.connected.onValueChanged((isConnected) => {
    if (isConnected && hasConnected) doubts.value = ++count;
    hasConnected ||= isConnected;
  });
  watchEvent(`${discoveryPrefix}/status` as Unlisted, { codec: "text", qthClient }).onValueChanged(
    (status) => {
      if (status === "online") doubts.value = ++count;
    },
  );
  return doubts;
}

/** Starts listening for restarts, and gives the bindings for the entities of a device. */
export function entityBindings(qthClient: Client, discoveryPrefix: string): EntityBindings {
  const doubts = countDoubts(qthClient, discoveryPrefix);

  function retain(topic: string, text: Value<string>): void {
    const restated = computed((get) => {
      get(doubts);
      return get(text);
    });
    setProperty(topic as Unlisted, restated, { codec: "text", qthClient });
  }

  function complain(topic: string, outcome: string, cause: unknown): void {
    const message = `${quote(topic)} ${outcome}: ${messageOf(cause)}.`;
    coreOf(qthClient).tally.report(
      `${topic} ${outcome}`,
      new Fault("bad-entity-state", message, { cause }),
    );
  }

  const bindings: EntityBindings = {
    announce: ({ configTopic, config }) => retain(configTopic, new Value(JSON.stringify(config))),

    show({ stateTopic }, source, encode) {
      const memory = { shown: "" };
      const spell = (content: unknown): string => {
        try {
          if (!isUnknown(content)) return encode(content);
        } catch (thrown) {
          complain(stateTopic, "is shown as unknown", thrown);
        }
        return UNKNOWN_STATE;
      };
      retain(
        stateTopic,
        stateful([source], (node) => {
          const text = spell(node.read(source));
          if (text !== memory.shown) node.set(memory.shown = text);
        }, {
          name: "homeAssistant.text",
          // What a state shows follows from the state, which has its own memory if it needs one.
          memory: isEvent(nodeOf(source)) ? memory : undefined,
        }),
      );
    },

    commands: <T>({ commandTopic }: Discovery, decode: (text: string) => T) =>
      watchEvent<T>(commandTopic as Unlisted, { codec: { decode }, qthClient }),

    control<T>(entity: Discovery, spelling: Spelling<T>, initial: T): Value<T> {
      const { stateTopic } = entity;
      const retained = getProperty<string>(stateTopic as Unlisted, NoValue, {
        codec: "text",
        qthClient,
      });
      const commands = bindings.commands(entity, spelling.decode);
      // The script may have been edited since the state was left, so it may no longer fit.
      const orInitial = (restore: () => T): T => {
        try {
          return restore();
        } catch (thrown) {
          complain(stateTopic, `starts again from ${quote(initial)}`, thrown);
          return initial;
        }
      };
      let isNew = true;
      const state: Value<T> = stateful<T>([retained, commands], (node) => {
        if (isNew) node.set(initial);
        isNew = false;
        // Later messages on the state topic are our own echoes, and may be behind the commands.
        const text = node.changeOf(retained) === "initial" ? node.read(retained) : NoValue;
        if (text !== NoValue && text !== UNKNOWN_STATE) {
          node.set(orInitial(() => spelling.decode(text)));
        }
        if (node.changeOf(commands) === "instantaneous") node.set(node.read(commands));
      }, {
        name: "homeAssistant.control",
        memory: {},
        resume(node) {
          const content = orInitial(() => spelling.decode(spelling.encode(state.value)));
          if (content !== state.value) node.emit("initial", content);
        },
      });
      bindings.show(entity, state, spelling.encode);
      return state;
    },
  };
  return bindings;
}
