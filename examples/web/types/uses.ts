// Calls that must compile. types.test.mjs has those that must not.

export const outcome: "delivered" | "queued" = shop.send("item:added", { sku: "tea" });
shop.send("theme:changed", "dark");
shop.send("order:placed");
shop.send("order:placed", null);
shop.send(outcome === "queued" ? "basket:undone" : "basket:redone");

const off = shop.on("item:added", ({ sku }) => sku.toUpperCase());
off();
shop.on("*", (payload, name) => name === "item:removed" && payload.sku.toUpperCase());
shop.on("*", (payload) => console.log(payload));
shop.on("*", () => {});
shop.watch(() => {})();

const { basket, cents, customer } = shop.getContext();
export const read: [number | undefined, number, string | null] = [basket.tea, cents, customer];
