import assert from "node:assert/strict";
import { test } from "node:test";
import { serve } from "../server.mjs";
import { Profile, until } from "./profile.mjs";

const shows = (page, left) => until(page, (left) => document.querySelector("p")?.textContent === `${left} left`, left);

test("the guide's page refuses, undoes, reaches another tab and outlives a reload", async (t) => {
  const [site, profile] = [await serve(new URL("guide", import.meta.url), 0), await Profile.create()];
  t.after(() => profile.remove().finally(() => site.server.close()));
  const open = () => profile.tab(site.url, () => document.querySelector("p"));
  const [other, page] = [await open(), await open()];
  const alerts = [];
  page.on("dialog", (dialog) => (alerts.push(dialog.message()), dialog.dismiss()));

  assert(await page.getByText("Undo").isDisabled());
  await page.getByText("Sell").click({ clickCount: 6 });
  await page.getByText("Undo").click();
  await shows(page, 1);
  assert.deepEqual(alerts, ["sold out"]);

  await shows(other, 1);
  await page.reload();
  await shows(page, 1);
  await profile.closeTabs();
});
