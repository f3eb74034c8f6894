import type { Bridge, SendError } from "../../../integrations/js/bridge.js";
import type { Shop } from "./generated/context.js";
import type { ShopEvent as Heard } from "./generated/heard.js";
import type { ShopEvent as Sent } from "./generated/sent.js";

declare global {
  const shop: Bridge<Sent, Heard, Shop>;
  type ShopError = SendError;
}
