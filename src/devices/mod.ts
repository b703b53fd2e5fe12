export {
  homeAssistant,
  type HomeAssistantDevice,
  type HomeAssistantOptions,
} from "./home_assistant.ts";
export type {
  ClassedEntityOptions,
  EntityOptions,
  NumberEntityOptions,
  SensorEntityOptions,
} from "./home_assistant_discovery.ts";
