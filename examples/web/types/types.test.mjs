import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { test } from "node:test";

const MISTAKES = [
  ["a wrong name", `shop.send("item:addded", { sku: "tea" })`, /"item:addded"/],
  ["a wrong payload", `shop.send("item:added", { sku: 7 })`, /'number' is not assignable to type 'string'/],
  ["a missing payload", `shop.send("item:added")`, /Expected 2 arguments/],
  ["a payload's unknown key", `shop.send("item:added", { sku: "tea", free: true })`, /'free'/],
  ["another event's payload", `shop.send("theme:changed", { sku: "tea" })`, /type 'Theme'/],
  ["a payload for an event without one", `shop.send("order:placed", 1)`, /not assignable/],
  ["an unknown variant", `shop.send("theme:changed", "pink")`, /"pink"/],
  ["sending an internal event", `shop.send("order:paid")`, /"order:paid"/],
  ["hearing an internal event", `shop.on("order:paid", () => {})`, /"order:paid"/],
  ["an internal event among all", `shop.on("*", (_, name) => name === "order:paid")`, /no overlap/],
  ["a wrong key in a callback", `shop.on("item:added", (item) => item.price)`, /'price' does not exist/],
  ["a wrong field of the context", `shop.getContext().total`, /'total' does not exist/],
];

function tsc(project) {
  const cwd = new URL(".", import.meta.url);
  return spawnSync("npx", ["tsc", "--pretty", "false", "--project", project], { cwd, encoding: "utf8" });
}

test("tsc accepts the widget, and each proper call", () => {
  const { status, stdout, stderr } = tsc("..");
  assert.equal(status, 0, stdout + stderr);
});

test("tsc refuses", async (t) => {
  const write = (name, text) => writeFileSync(new URL(`generated/${name}`, import.meta.url), text);
  write("mistakes.ts", MISTAKES.map(([, code]) => `${code};\n`).join(""));
  write("tsconfig.json", JSON.stringify({ extends: "../../tsconfig.json", include: ["../shop.d.ts", "mistakes.ts"] }));
  const errors = tsc("generated").stdout.split(/\n(?! )/);

  for (const [index, [name, , message]] of MISTAKES.entries()) {
    const onItsLine = errors.filter((error) => error.includes(`mistakes.ts(${index + 1},`));
    await t.test(name, () => assert.match(onItsLine.join("\n"), message));
  }
});
