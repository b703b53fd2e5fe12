export { randomSuffix, suffixOf, withoutSuffix } from "../mqtt/client_id.ts";
