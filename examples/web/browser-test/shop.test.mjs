import assert from "node:assert/strict";
import { settle, testsOf } from "./browser.mjs";

const isReady = () => document.querySelector(".badge") && document.querySelector("#widget p");
const fronts = Object.entries({ Yew: "", Leptos: "leptos/", Dioxus: "dioxus/" });
const testAt = testsOf("../public", isReady);

/** Runs a test on the page of each framework. */
function test(name, run) {
  for (const [front, path] of fronts) testAt(`${front}: ${name}`, run, path);
}

const press = (page, name) => page.getByRole("button", { name, exact: true }).click();
const texts = (page, selector) => settle(page).then(() => page.locator(selector).allTextContents());
const text = async (page, selector) => (await texts(page, selector))[0];

async function signIn(page, name) {
  await page.getByLabel("Your name").fill(name);
  await press(page, "Sign in");
}

test("a click reaches the badge, the basket, the log and the widget", async (page) => {
  for (const name of ["Add Sencha", "Add Sencha", "Add Lemons", "Remove Lemons"]) await press(page, name);
  assert.equal(await text(page, ".badge b"), "2");
  assert.deepEqual(await texts(page, ".basket li span"), ["2 × Sencha"]);
  assert.equal(await text(page, ".total"), "€19.00");
  assert.equal(await text(page, ".log li"), `item:removed {"sku":"lemons"}`);
  assert.equal(await text(page, "#widget .status"), "€21.00 to go.");
  assert.deepEqual(await texts(page, ".notifications li"), ["Your first item. A good start!"]);
});

test("changing one line renders that row alone", async (page) => {
  // The basket, then its rows: lemons and tea.
  const renders = async () => {
    await settle(page);
    return page.locator("[data-renders]").evaluateAll((all) => all.map(({ dataset }) => Number(dataset.renders)));
  };
  const rendersOf = async (button) => {
    const before = await renders();
    await press(page, button);
    return (await renders()).map((count, index) => count - before[index]);
  };
  for (const name of ["Add Sencha", "Add Lemons"]) await press(page, name);
  assert.deepEqual(await rendersOf("Add Sencha"), [0, 0, 1]);
  assert.deepEqual(await rendersOf("Add Lemons"), [0, 1, 0]);
  assert.deepEqual(await rendersOf("Remove Sencha"), [0, 0, 1]);
  assert.deepEqual(await rendersOf("Undo"), [0, 0, 1]);
  assert.deepEqual(await texts(page, ".basket li span"), ["2 × Lemons", "2 × Sencha"]);
  assert.deepEqual(await rendersOf("Dark theme"), [0, 0, 0]);
});

test("Undo takes back the basket's changes, and nothing else", async (page) => {
  const canUndo = () => settle(page).then(() => page.getByRole("button", { name: "Undo" }).isEnabled());
  assert.equal(await canUndo(), false);
  for (const name of ["Add Sencha", "Add Lemons", "Remove Sencha"]) await press(page, name);
  await signIn(page, "Ada");
  for (const [lines, total] of [[["1 × Lemons", "1 × Sencha"], "€12.40"], [["1 × Sencha"], "€9.50"], [[], "€0.00"]]) {
    await press(page, "Undo");
    assert.deepEqual([await texts(page, ".basket li span"), await text(page, ".total")], [lines, total]);
  }
  assert.equal(await canUndo(), false);
  assert.equal(await text(page, ".greeting b"), "Ada");
});

test("a script can undo and redo, but not during a payment", async (page) => {
  const send = (name) => page.evaluate((name) => shop.send(name) && shop.getContext().basket, name);
  await press(page, "Add Sencha");
  assert.deepEqual(await send("basket:undone"), {});
  await assert.rejects(send("basket:undone"), /nothing to undo/);
  assert.deepEqual(await send("basket:redone"), { tea: 1 });
  await assert.rejects(send("basket:redone"), /nothing to redo/);
  assert.deepEqual(await texts(page, ".basket li span"), ["1 × Sencha"]);

  await signIn(page, "Ada");
  await assert.rejects(page.evaluate(() => shop.send("order:placed") && shop.send("basket:undone")), /under way/);
  await page.waitForFunction(() => !shop.getContext().paying);
  assert.deepEqual(await send("basket:undone"), { tea: 1 });
  assert.equal(await text(page, ".total + button"), "Place order");
});

test("a cancelled event changes nothing, and its reason is shown", async (page) => {
  await press(page, "Add Alpine cheese");
  await press(page, "Add Alpine cheese");
  assert.equal(await text(page, ".refused"), "Alpine cheese: only 1 in stock");
  assert.equal(await text(page, ".badge b"), "1");
  assert.deepEqual(await texts(page, ".log li b"), ["send:refused", "item:added"]);
});

test("the widget sends, under the same rules", async (page) => {
  for (let click = 0; click < 4; click++) await press(page, "Top up with honey");
  assert.deepEqual(await texts(page, ".basket li span"), ["3 × Heather honey"]);
  assert.equal(await text(page, ".notifications li"), "The delivery widget added honey.");
  assert.equal(await text(page, "#widget .problem"), "Heather honey: only 3 in stock");
  await assert.rejects(page.evaluate(() => shop.send("item:added", { sku: "caviar" })), /do not sell "caviar"/);
  await assert.rejects(page.evaluate(() => shop.send("order:paid")), /is internal/);
  assert.equal(await text(page, ".badge b"), "3");
});

test("an async listener takes the payment", async (page) => {
  await press(page, "Add Sourdough");
  await press(page, "Place order");
  assert.equal(await text(page, ".refused"), "Sign in to place an order");
  await signIn(page, "Ada");
  const paying = await page.evaluate(() => shop.send("order:placed") && shop.getContext().paying);
  assert.equal(paying, true);
  await page.getByText("Paid. Your order is on its way.", { exact: true }).waitFor();
  assert.equal(await text(page, ".badge b"), "0");
  assert.equal(await text(page, "#widget .status"), "€40.00 to go, Ada.");
});

test("markup is shown as text", async (page) => {
  const markup = `<img src=x onerror="alert(1)">`;
  await signIn(page, markup);
  await page.evaluate((markup) => shop.send("notice:posted", markup), markup);
  assert.equal(await text(page, ".greeting b"), markup);
  assert.equal(await text(page, ".notifications li"), markup);
  assert.equal(await text(page, "#widget .status"), `€40.00 to go, ${markup}.`);
  assert.equal(await text(page, ".log li"), `notice:posted ${JSON.stringify(markup)}`);
  assert.equal(await page.locator("img").count(), 0);
});

test("the theme follows the switch and scripts", async (page) => {
  const scheme = () => settle(page).then(() => page.evaluate(() => getComputedStyle(document.body).colorScheme));
  assert.equal(await scheme(), "light");
  await press(page, "Dark theme");
  assert.equal(await scheme(), "dark");
  await page.evaluate(() => shop.send("theme:changed", "light"));
  assert.equal(await scheme(), "light");
});

test("a log that was unmounted has heard nothing", async (page) => {
  await press(page, "Stop log");
  await press(page, "Add Sencha");
  await press(page, "Start log");
  await press(page, "Add Lemons");
  assert.deepEqual(await texts(page, ".log li"), [`item:added {"sku":"lemons"}`]);
});

test("a whole visit adds up, and fits a phone", async (page) => {
  await signIn(page, "Ada");
  for (const name of ["Add Sencha", "Add Alpine cheese", "Top up with honey", "Add Alpine cheese"]) {
    await press(page, name);
  }
  assert.equal(await text(page, ".total"), "€29.70");
  if (process.env.SCREENSHOT) await page.screenshot({ path: process.env.SCREENSHOT, fullPage: true });
  await page.setViewportSize({ width: 360, height: 700 });
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
});
