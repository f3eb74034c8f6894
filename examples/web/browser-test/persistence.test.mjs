import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { after, afterEach, before, beforeEach, test } from "node:test";
import { serve } from "../server.mjs";
import { Profile, readRecords, until, writeRecords } from "./profile.mjs";

let site, profile, name;
let count = 0;
before(async () => {
  site = await serve(new URL("..", import.meta.url), 0);
  profile = await Profile.create();
});
after(async () => {
  await profile?.remove();
  site?.server.close();
});
beforeEach(() => (name = `notes ${++count}`));
afterEach(() => profile.closeTabs());

const blank = (owner = profile) => owner.tab(`${site.url}browser-test/tabs/`);
const openIn = (page, release = "first", option) =>
  page.evaluate(
    async ([release, name, option]) => void (window.app = await tabs[`open_${release}`](name, option)),
    [release, name, option],
  );

async function open(release, option) {
  const page = await blank();
  await openIn(page, release, option);
  return page;
}

const context = (page) => page.evaluate(() => app.getContext());
const items = async (page) => (await context(page)).items;
const errors = (page) => page.evaluate(() => notes.errors);
/** What a fresh start would find. A tab that is open already saves the time for a new one. */
const stored = (release = "first", option) =>
  profile.context.pages().at(-1).evaluate(
    async ([release, name, option]) => (await tabs[`open_${release}`](name, option)).getContext(),
    [release, name, option],
  );
const save = (page, ...event) => page.evaluate((event) => (app.send(...event), app.saved()), event);
const hasItems = (page, count) => until(page, (count) => app.getContext().items.length === count, count);
const sample = async (file) => JSON.parse(await readFile(new URL(`stored/${file}`, import.meta.url)));

/** The others then hear nothing of this tab's writes, as if it were closed after each. */
const mute = (page) => page.evaluate(() => void (BroadcastChannel.prototype.postMessage = () => {}));

/** Sends each item until it is confirmed. A burst is stored or dropped as one. */
function race(page, tab, total) {
  const run = async ([tab, total]) => {
    Object.assign(window, { confirmed: [], losses: 0 });
    while (confirmed.length < total) {
      const size = Math.min(1 + (confirmed.length % 9), total - confirmed.length);
      const burst = Array.from({ length: size }, (_, index) => `${tab}${confirmed.length + index}`);
      burst.forEach((item) => app.send("added", item));
      try {
        await app.saved();
        confirmed.push(...burst);
      } catch (error) {
        const dropped = JSON.parse(error.cause).map(({ payload }) => payload);
        if (!error.message.startsWith("Conflict") || `${dropped}` !== `${burst}`) throw error;
        losses++;
      }
      await new Promise((resolve) => setTimeout(resolve, confirmed.length % 7));
    }
    return { confirmed, losses };
  };
  return page.evaluate(run, [tab, total]);
}

test("sends, transactions, an undo and a load come back, but no skipped field", async () => {
  const page = await open();
  await page.evaluate(() => {
    app.send("added", "gone");
    app.load(`{"title":"</script>\\n\\u0000🙂","items":["a"],"serial":18446744073709551615,"ratio":0.1}`);
    app.signIn("hunter2");
    app.addAll("b,c");
    app.send("added", "d");
    app.send("undone");
    return app.saved();
  });
  const json = await page.evaluate(() => app.json());
  assert.match(json, /"items":\["a","b","c"\],"serial":18446744073709551615/);
  assert.deepEqual(await (await open()).evaluate(() => [app.json(), app.password()]), [json, ""]);
  assert.doesNotMatch(JSON.stringify(await readRecords(page, name)), /hunter2|gone/);
});

test("a value that would not come back is refused at once", async () => {
  const page = await open();
  await assert.rejects(save(page, "divided", 0), /ratio/);
  assert.equal((await context(page)).ratio, null);
  assert.deepEqual((await readRecords(page, name)).log, {});
});

test("a send writes its change alone, and nothing if there is none", async () => {
  const page = await open();
  await page.evaluate(() => app.load(JSON.stringify({ ...app.getContext(), title: "x".repeat(500_000) })));
  const written = await page.evaluate(async () => {
    await app.saved();
    const lengths = [];
    for (const method of ["add", "put"]) {
      const write = IDBObjectStore.prototype[method];
      IDBObjectStore.prototype[method] = function (value, key) {
        lengths.push(value.length);
        return write.call(this, value, key);
      };
    }
    for (const event of [["added", "a"], ["pinged"], ["added", "b"]]) await (app.send(...event), app.saved());
    return lengths;
  });
  assert.deepEqual(written.map((length) => length < 200), [true, true]);
});

test("a send is stored although its mediator is dropped", async () => {
  await (await blank()).evaluate((name) => tabs.send_and_drop(name, "last words"), name);
  assert.deepEqual((await stored()).items, ["last words"]);
});

test("a confirmed send outlives a reload, and one that is cut off is whole or absent", async () => {
  const page = await open();
  for (const awaits of [true, false, true, false]) {
    const before = await items(page);
    const reloaded = page.waitForEvent("load");
    await page.evaluate((awaits) => {
      document.onclick = async () => {
        app.addAll("one,two");
        if (awaits) await app.saved();
        location.reload();
      };
    }, awaits);
    await page.mouse.click(5, 5);
    await reloaded;
    await until(page, () => window.tabs);
    await openIn(page);
    const now = await items(page);
    assert.deepEqual(now, awaits || now.length > before.length ? [...before, "one", "two"] : before);
  }
});

test("a confirmed send outlives a browser that is killed", async () => {
  await save(await open(), "added", "kept");
  await profile.kill();
  await profile.start();
  assert.deepEqual(await items(await open()), ["kept"]);
});

test("another tab follows with its watchers and inspectors, and runs no listener", async () => {
  const [one, other] = await Promise.all([open(), open()]);
  await other.evaluate(() => void app.watch(() => (window.watched = app.getContext().items)));
  await one.evaluate(() => app.sendAsAda(`{"event":"ordered","payload":"tea"}`));
  await hasItems(other, 1);
  assert.deepEqual(await other.evaluate(() => [notes, watched]), [
    { errors: [], heard: [], remote: [`ordered by Some("ada")`, `added by Some("ada")`] },
    ["receipt for tea"],
  ]);

  await other.evaluate(() => app.load(`{"title":"","items":["x","y"],"serial":0,"ratio":null}`));
  await hasItems(one, 2);
  await save(one, "added", "z");
  assert.deepEqual((await stored()).items, ["x", "y", "z"]);
});

test("a script's watch hears each commit that writes and each load, until it is off", async () => {
  const [titles, errors] = await (await open()).evaluate(() => {
    const titles = [];
    const off = app.watch(() => titles.push(app.getContext().title));
    const offThrowing = app.watch(() => null.field);
    app.send("titled", "sent");
    offThrowing();
    app.send("pinged");
    app.addAll("a,b");
    app.load(`{"title":"loaded","items":[],"serial":0,"ratio":null}`);
    off();
    app.send("titled", "unheard");
    return [titles, notes.errors];
  });
  assert.deepEqual(titles, ["sent", "sent", "loaded"]);
  assert.deepEqual(errors.map((error) => /a script threw TypeError/.test(error)), [true]);
});

test("an undo does not reach past another tab's change to the same field", async () => {
  const [one, other] = [await open(), await open()];
  await save(one, "added", "mine");
  await hasItems(other, 1);
  await save(other, "added", "theirs");
  await hasItems(one, 2);
  await assert.rejects(save(one, "undone"), /undo/);
  assert.deepEqual((await stored()).items, ["mine", "theirs"]);
});

test("a tab that has fallen behind drops and reports its sends", async () => {
  const [winner, loser] = [await blank(), await blank()];
  await mute(winner);
  // Of 40 entries, the one that the loser would write is trimmed.
  for (const missed of [1, 40]) {
    for (const burst of [1, 30]) {
      name += "+";
      for (const page of [winner, loser]) await openIn(page, "first", 1);
      const won = Array.from({ length: missed }, (_, index) => `won ${index}`);
      await winner.evaluate((won) => (won.forEach((item) => app.send("added", item)), app.saved()), won);
      await readRecords(winner, name);

      const [message, dropped, again] = await loser.evaluate(async (burst) => {
        for (let index = 0; index < burst; index++) app.send("added", "lost");
        const error = await app.saved().catch((error) => error);
        return [error.message, JSON.parse(error.cause), await app.saved().catch(({ message }) => message)];
      }, burst);
      assert.match(message, /^Conflict: the store "notes .*": another tab saved first: dropped "added"/);
      assert.deepEqual(dropped, Array(burst).fill({ event: "added", payload: "lost" }));
      assert.equal(again, message);
      assert.equal(await loser.evaluate(() => notes.errors.splice(0).length), 1);
      assert.deepEqual(await items(loser), won);

      await save(loser, "added", "after");
      assert.deepEqual((await stored()).items, [...won, "after"]);
    }
  }
});

test("a load from a tab that has fallen behind replaces nothing", async () => {
  const [winner, loser] = [await open(), await open()];
  await mute(winner);
  const load = (page, title) =>
    page.evaluate((title) => (app.load(JSON.stringify({ ...app.getContext(), title })), app.saved()), title);
  await save(winner, "added", "a");
  await load(winner, "won");
  await assert.rejects(load(loser, "lost"), /another tab saved first: dropped a load/);
  assert.deepEqual(await stored(), await context(winner));
  assert.deepEqual(await context(loser), await context(winner));
});

test("a tab that was not told catches up when the user comes back to it", async () => {
  const [one, other] = [await open(), await open()];
  await mute(one);
  await save(one, "added", "unannounced");
  await other.evaluate(() => dispatchEvent(new Event("focus")));
  await hasItems(other, 1);
});

test("two tabs that race through 1,000 sends store each once", async () => {
  const pages = [await open("first", 4000), await open("first", 4000)];
  const [a, b] = await Promise.all([race(pages[0], "a", 500), race(pages[1], "b", 500)]);
  assert.ok(a.losses + b.losses > 0, "there was no race");
  const all = (await stored()).items;
  assert.deepEqual(all.filter((item) => item[0] === "a"), a.confirmed);
  assert.deepEqual(all.filter((item) => item[0] === "b"), b.confirmed);
  assert.equal(all.length, 1000);
  for (const page of pages) {
    await hasItems(page, 1000);
    assert.deepEqual(await items(page), all);
  }
  assert.ok(Object.keys((await readRecords(pages[0], name)).log).length < 200, "the log is not trimmed");
});

test("a tab that is closed in mid-race loses no confirmed send", async () => {
  const [closing, staying] = [await open(), await open()];
  race(closing, "a", Infinity).catch(() => {});
  const stayed = race(staying, "b", 100);
  await until(closing, () => confirmed.length > 20);
  const confirmed = await closing.evaluate(() => confirmed);
  await closing.close();
  const b = await stayed;
  const all = (await stored()).items;
  const ofClosed = all.filter((item) => item[0] === "a");
  assert.ok(ofClosed.length >= confirmed.length);
  assert.deepEqual(ofClosed, ofClosed.map((_, index) => `a${index}`));
  assert.deepEqual(all.filter((item) => item[0] === "b"), b.confirmed);
});

test("a tab that is frozen in mid-write holds up no other, and catches up", async () => {
  const [frozen, running] = [await open("first", 1), await open("first", 1)];
  const session = await profile.context.newCDPSession(frozen);
  await session.send("Debugger.enable");
  const paused = new Promise((resolve) => session.once("Debugger.paused", resolve));
  const saved = frozen.evaluate(() => {
    const { commit } = IDBTransaction.prototype;
    IDBTransaction.prototype.commit = function () {
      IDBTransaction.prototype.commit = commit;
      commit.call(this);
      debugger;
    };
    app.send("added", "frozen");
    return app.saved();
  });
  await paused;
  const { confirmed } = await race(running, "b", 60);
  await session.send("Debugger.resume");
  await saved;
  // Chromium drops the messages to a tab that is stopped in the debugger.
  await frozen.evaluate(() => dispatchEvent(new Event("focus")));
  await hasItems(frozen, 61);
  assert.deepEqual(await items(frozen), ["frozen", ...confirmed]);
  assert.deepEqual((await stored()).items, ["frozen", ...confirmed]);
});

test("a new release migrates once, and a tab on the older one stops", async () => {
  const old = await open();
  await save(old, "titled", "list");
  const fresh = await Promise.all([open("second", "upper"), open("second", "upper")]);
  for (const page of fresh) assert.equal((await context(page)).title, "LIST!");

  await until(old, () => notes.errors.length);
  assert.match((await errors(old))[0], /^Some\(Newer\).*until it is reloaded.*migrated it to version 1/);
  await assert.rejects(save(old, "added", "late"), /until it is reloaded/);
  await save(old, "pinged");
  await assert.rejects(open(), /Newer: cannot open the store/);
  await save(fresh[0], "added", "new");
  await hasItems(fresh[1], 1);
});

test("an older tab that has not heard of a migration cannot write", async () => {
  const [old, fresh] = [await open(), await blank()];
  await save(old, "added", "early");
  await mute(fresh);
  await openIn(fresh, "second", "upper");
  await assert.rejects(save(old, "added", "late"), /Newer.*dropped "added"/);
  assert.deepEqual((await stored("second", "upper")).items, ["early"]);
});

test("an older tab runs beside a release with a new event and field, until the field is used", async () => {
  const [old, fresh] = [await open("first", 1), await open("second")];
  await save(fresh, "renamed", "by the new one");
  await until(old, () => app.getContext().title === "by the new one");
  await save(old, "added", "by the old one");
  await hasItems(fresh, 1);
  assert.deepEqual(await errors(old), []);

  await save(fresh, "starred");
  await until(old, () => notes.errors.length);
  assert.match((await errors(old))[0], /^Some\(Unreadable\).*stars/);
  await assert.rejects(save(old, "added", "late"), /until it is reloaded/);
  assert.deepEqual(await stored("second"), await context(fresh));
});

test("a migration that fails changes nothing", async () => {
  const page = await open();
  await save(page, "added", "a");
  const before = await readRecords(page, name);
  await assert.rejects(open("second", "failing"), /Migration: .*migration 1 failed: out of ink/);
  assert.deepEqual(await readRecords(page, name), before);
});

test("a send for which there is no room is taken back and reported, and later ones are stored", async (t) => {
  // An origin of its own, as the browser remembers for a while how much room there was.
  const cramped = await serve(new URL("tabs", import.meta.url), 0);
  t.after(() => cramped.server.close());
  const page = await profile.tab(cramped.url);
  const session = await profile.context.newCDPSession(page);
  await session.send("Storage.overrideQuotaForOrigin", { origin: new URL(cramped.url).origin, quotaSize: 200_000 });
  await openIn(page);
  await save(page, "added", "small");
  const noise = Array.from({ length: 10_000 }, () => crypto.randomUUID()).join("");
  await assert.rejects(save(page, "added", noise), /Unavailable: .*storage is full.*dropped "added"/);
  assert.deepEqual(await items(page), ["small"]);
  assert.match((await errors(page)).join(), /storage is full/);
  await save(page, "added", "later");
  await openIn(page);
  assert.deepEqual(await items(page), ["small", "later"]);
});

test("where the user blocks site data, opening fails and the shop says so", async (t) => {
  const strict = await Profile.create({ profile: { default_content_setting_values: { cookies: 2 } } });
  t.after(() => strict.remove());
  await assert.rejects(openIn(await blank(strict)), /Unavailable: cannot open the store .*(denied|forbids)/);
  const page = await openShop(strict);
  await page.getByRole("button", { name: "Add Lemons" }).click();
  assert.match(await page.locator("#app .problem").textContent(), /^Your basket will not be kept/);
  await showsBasket(page, "1 × Lemons");
});

test("a tab whose data is cleared stops, and does not stand in the way", async () => {
  for (const clear of [
    (page) => page.evaluate((name) => new Promise((done) => (indexedDB.deleteDatabase(`mediator:${name}`).onsuccess = () => done())), name),
    async (page) => {
      const session = await profile.context.newCDPSession(page);
      await session.send("Storage.clearDataForOrigin", { origin: new URL(site.url).origin, storageTypes: "indexeddb" });
    },
  ]) {
    const page = await open();
    assert.deepEqual(await items(page), []);
    await save(page, "added", "a");
    await clear(page);
    await until(page, () => notes.errors.length);
    await assert.rejects(save(page, "added", "b"), /cleared, upgraded or closed/);
  }
});

test("version 1 of the stored form opens", async () => {
  const page = await blank();
  await writeRecords(page, name, await sample("notes-1.json"));
  await openIn(page);
  assert.equal(
    await page.evaluate(() => app.json()),
    `{"title":"Größe 🙂","items":["a","b","c","d"],"serial":18446744073709551615,"ratio":0.25}`,
  );
});

test("data that is damaged, foreign or newer is refused and left as it is", async () => {
  const page = await blank();
  const cases = [
    [/Damaged: .*entry 3 is not as it was written/, ({ log }) => (log[3] = log[3].replace(`"c"`, `"x"`))],
    [/Damaged: .*entry 3 is not/, ({ log }) => (log[3] = log[2])],
    [/Damaged: .*entry 2 is not/, ({ log }) => (log[2] = { an: "object" })],
    [/Damaged: .*lacks entry 2/, ({ log }) => delete log[2]],
    [/Damaged: .*the snapshot is not/, ({ snapshots }) => (snapshots[1] = snapshots[1].slice(0, -9))],
    [/Damaged: .*the snapshot is missing/, ({ snapshots }) => delete snapshots[1]],
    [/NotAStore/, (records) => delete records.log],
    [/OtherApp/, async (records) => Object.assign(records, await sample("shop-1.json"))],
    [/Newer: .*newer release of typed-mediator-store/, () => {}, 2],
  ];
  for (const [expected, damage, version] of cases) {
    name += "+";
    const records = await sample("notes-1.json");
    await damage(records);
    await writeRecords(page, name, records, version);
    await assert.rejects(openIn(page), expected);
    assert.deepEqual(await readRecords(page, name), records);
  }
});

const openShop = (owner = profile) => owner.tab(`${site.url}public/`, () => document.querySelector("#widget p"));
const showsBasket = (page, rows) =>
  until(page, (rows) => `${[...document.querySelectorAll(".basket li span")].map((row) => row.textContent)}` === rows, rows);

test("the shop migrates its basket, shares it, and keeps it across a restart", async () => {
  await writeRecords(await blank(), "shop", await sample("shop-1.json"));
  const [one, other] = [await openShop(), await openShop()];
  await showsBasket(one, "2 × Sencha");
  await one.getByRole("button", { name: "Add Lemons" }).click();
  await showsBasket(other, "1 × Lemons,2 × Sencha");
  assert.equal(await other.locator(".badge b").textContent(), "3");
  assert.equal(await other.locator("#widget .status").textContent(), "€18.10 to go, Ada.");

  await profile.context.close();
  await profile.start();
  const [paying, watching] = [await openShop(), await openShop()];
  await showsBasket(paying, "1 × Lemons,2 × Sencha");
  await paying.getByRole("button", { name: "Place order" }).click();
  await showsBasket(watching, "");
  assert.equal(await watching.locator(".notifications li").count(), 0);

  await watching.evaluate(() => void indexedDB.deleteDatabase("mediator:shop"));
  await watching.locator(".refused", { hasText: "until it is reloaded" }).waitFor();
});
