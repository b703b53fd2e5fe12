/** stock_aedes.ts PORT: aedes as its own README runs it, with none of the embedded broker's changes. */

import { createServer } from "node:net";
import { Aedes } from "aedes";

const aedes = await Aedes.createBroker();
createServer((socket) => aedes.handle(socket))
  .listen(Number(Deno.args[0]), "127.0.0.1", () => console.log("listening"));
