import { Client, type ClientOptions, coreOf } from "../../src/qth/client.ts";
import { openCores } from "../../src/qth/client_core.ts";

/**
 * A Client for a service that shares its process with a script. The end of the script's `runForever`
 * closes every other client, and the service must still be there to see them go.
 */
export function serviceClient(name: string, description: string, options: ClientOptions): Client {
  const client = new Client(name, description, options);
  openCores.delete(coreOf(client));
  return client;
}
