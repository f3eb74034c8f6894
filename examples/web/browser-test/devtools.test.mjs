import assert from "node:assert/strict";
import { after, afterEach, before, test } from "node:test";
import { serve } from "../server.mjs";
import { openMonitor, rowsUpTo } from "./monitor.mjs";
import { Profile, until } from "./profile.mjs";

let site, profile, monitor, attach;
before(async () => {
  site = await serve(new URL("..", import.meta.url), 0);
  profile = await Profile.create();
  ({ monitor, attach } = await openMonitor(profile, `${site.url}browser-test/generated/monitor/`));
});
after(async () => {
  await profile?.remove();
  site?.server.close();
});
afterEach(() => profile.closeTabs(2));

async function withMonitor(path = "browser-test/tabs/", isReady = () => window.tabs) {
  const page = await profile.context.newPage();
  const posted = await attach(page);
  await page.goto(site.url + path);
  await until(page, isReady);
  return { page, posted };
}

async function connected() {
  const rig = await withMonitor();
  assert.equal(await rig.page.evaluate(() => (window.app = tabs.without_store()).devtools()), true);
  return rig;
}

async function jump(index) {
  // The first row has no button.
  if (index === 0) return monitor.locator("input[type=range]").fill("0");
  const row = monitor.locator("[data-testid=actionListRows] [data-id]").nth(index);
  await row.hover();
  await row.getByText("Jump").dispatchEvent("click");
}

async function dispatch(text) {
  const editor = monitor.locator(".cm-content");
  if (!(await editor.count())) await monitor.getByRole("button", { name: "Show Dispatcher" }).click();
  await editor.fill(text);
  // A tooltip may cover it.
  await monitor.getByRole("button", { name: "Dispatch", exact: true }).dispatchEvent("click");
}

const press = (text) => monitor.locator("button", { hasText: text }).first().click();
const says = (text) => monitor.getByText(text).waitFor();
const hasTitle = (page, title) => until(page, (title) => JSON.parse(app.json()).title === title, title);

test("nothing connects without the extension, or without the call", async () => {
  const plain = await profile.tab(`${site.url}browser-test/tabs/`);
  assert.equal(await plain.evaluate(() => tabs.without_store().devtools()), false);
  const { page, posted } = await withMonitor();
  await page.evaluate(() => (tabs.without_store().send("pinged"), toMonitor({ type: "ERROR", payload: "end" })));
  assert.deepEqual(posted.map(({ payload }) => payload), ["end"]);
});

test("the monitor lists each send with its payload, cause and state, and no skipped value", async () => {
  const { page, posted } = await connected();
  await page.evaluate(() => {
    app.signIn("hunter2");
    app.sendAsAda(`{"event":"ordered","payload":"tea"}`);
    try {
      app.addAll("never,");
    } catch {}
    app.load(`{"title":"loaded","items":[],"serial":0,"ratio":null}`);
  });
  const rows = await rowsUpTo(monitor, "@@load");
  const receipt = ["receipt for tea"];
  assert.deepEqual(
    rows.map(({ action, state }) => [action.type, action.payload, action.reason, state.title, state.items]),
    [
      ["@@INIT", undefined, undefined, "", []],
      ["signed_in", undefined, undefined, "", []],
      ["ordered", "tea", undefined, "tea", []],
      ["added", "receipt for tea", undefined, "tea", receipt],
      ["added (cancelled)", "", "an item needs a text", "tea", receipt],
      ["added (rolled back)", "never", undefined, "tea", receipt],
      ["@@load", undefined, undefined, "loaded", []],
    ],
  );
  assert.deepEqual(rows[3].action.cause, { id: rows[2].action.id, type: "ordered" });
  assert.deepEqual(rows[3].action.meta, { user: "ada" });
  await says("added (cancelled)");
  assert.doesNotMatch(JSON.stringify(posted), /hunter2|password/);
});

test("a jump rounds no number, keeps skipped fields, and refuses what JSON does not hold", async () => {
  const { page } = await connected();
  await dispatch(`{"event": "numbered", "payload": 18446744073709551615}`);
  const [, { action, state }] = await rowsUpTo(monitor, "numbered");
  assert.deepEqual([action.payload, state.serial], ["18446744073709551615", "18446744073709551615"]);
  await page.evaluate(() => [app.send("titled", "later"), app.send("divided", 0), app.signIn("hunter2")]);
  await rowsUpTo(monitor, "signed_in");

  await jump(1);
  await hasTitle(page, "");
  const exact = `{"title":"","items":[],"serial":18446744073709551615,"ratio":null}`;
  assert.deepEqual(await page.evaluate(() => [app.json(), app.password()]), [exact, "hunter2"]);
  await jump(3);
  await says(/Cannot jump to a state that JSON does not hold.*ratio/);
  assert.equal(await page.evaluate(() => app.json()), exact);
  assert.equal((await rowsUpTo(monitor, "signed_in")).length, 5);
});

test("jumps find their state after the list has overflowed, and after Commit, Revert and Reset", async () => {
  const { page } = await connected();
  await page.evaluate(() => {
    for (let count = 1; count < 70; count++) app.send("titled", `${count}`);
    app.send("pinged");
  });
  const rows = await rowsUpTo(monitor, "pinged");
  assert.equal(rows.length, 50);
  for (const index of [0, 48, 1]) {
    await jump(index);
    await hasTitle(page, rows[index].state.title);
  }

  await press("Commit");
  await rowsUpTo(monitor, "@@INIT");
  await page.evaluate(() => [app.send("titled", "one"), app.send("titled", "two"), app.send("pinged")]);
  await rowsUpTo(monitor, "pinged");
  await jump(1);
  await hasTitle(page, "one");
  await press("Revert");
  await hasTitle(page, rows[1].state.title);
  await press("Reset");
  await hasTitle(page, "");
});

test("a dispatch has the checks of send_json", async () => {
  const { page } = await connected();
  for (const [text, problem] of [
    [`{"event": "audited"}`, /Not sent: .*internal/],
    [`{"event": "added", "payload": 5}`, /Not sent: .*expected a string/],
    [`{"event": "added", "payload": ""}`, /Not sent: .*an item needs a text/],
    [`window.ran = true`, /Not sent: .*column 1/],
  ]) {
    await dispatch(text);
    await says(problem);
  }
  assert.deepEqual(await page.evaluate(() => [notes.heard, window.ran]), [[], undefined]);
});

test("with a store, a jump is refused unless it was asked for, and then it is stored", async () => {
  const refused = await withMonitor();
  await refused.page.evaluate(async () => {
    (window.app = await tabs.open_second("guarded")).devtools();
    app.send("titled", "kept");
  });
  await rowsUpTo(monitor, "titled");
  await jump(0);
  await says(/Cannot jump: this mediator has a store/);
  assert.equal(await refused.page.evaluate(() => app.getContext().title), "kept");

  const { page } = await withMonitor();
  await page.evaluate(async () => {
    (window.app = await tabs.open_first("open")).devtools("jumps");
    [app.send("titled", "one"), app.send("titled", "two"), app.send("pinged")];
  });
  await rowsUpTo(monitor, "pinged");
  await jump(1);
  await hasTitle(page, "one");
  const title = await page.evaluate(async () => (await app.saved(), await tabs.open_first("open")).getContext().title);
  assert.equal(title, "one");
});

test("an extension that throws breaks no send", async () => {
  const page = await profile.tab(`${site.url}browser-test/tabs/`);
  const items = await page.evaluate(() => {
    const send = () => {
      throw new Error("the port is closed");
    };
    window.__REDUX_DEVTOOLS_EXTENSION__ = { connect: () => ({ subscribe() {}, init() {}, send }) };
    const app = tabs.without_store();
    app.devtools();
    ["a", "b"].forEach((item) => app.send("added", item));
    return app.getContext().items;
  });
  assert.deepEqual(items, ["a", "b"]);
});

test("the shop's page follows a jump", async () => {
  const { page } = await withMonitor("public/", () => document.querySelector("#widget p"));
  const click = (name) => page.getByRole("button", { name, exact: true }).click();
  await page.getByLabel("Your name").fill("Ada");
  for (const name of ["Sign in", "Add Sencha", "Add Alpine cheese", "Add Alpine cheese", "Place order"]) await click(name);
  const rows = await rowsUpTo(monitor, "notice:posted");
  assert.equal(rows.at(-2).action.cause.type, "order:placed");

  if (process.env.DEVTOOLS_SCREENSHOT) {
    await monitor.setViewportSize({ width: 1000, height: 520 });
    for (const button of await monitor.getByRole("button", { name: "Hide Dispatcher" }).all()) await button.click();
    await monitor.getByText("item:added (cancelled)").first().click();
    await monitor.getByText("Action", { exact: true }).click();
    await monitor.getByText("payload").click();
    await monitor.screenshot({ path: process.env.DEVTOOLS_SCREENSHOT });
  }
  await jump(2);
  await until(page, () => document.querySelector(".badge b").textContent === "1");
  assert.deepEqual(await page.locator(".basket li span").allTextContents(), ["1 × Sencha"]);
  assert.equal(await page.locator("#widget .status").textContent(), "€30.50 to go, Ada.");
});
