import assert from "node:assert/strict";
import { settle, testsOf } from "./browser.mjs";

const test = testsOf("fixture", () => window.right && fixture.listener_count() > 0);

async function takeNotes(page) {
  await settle(page);
  return page.evaluate(() => notes.splice(0));
}

/** Sends an event, and returns what the components then noted. */
async function send(page, side, ...event) {
  await page.evaluate(([side, event]) => window[side].send(...event), [side, event]);
  return takeNotes(page);
}

const stage = (page, scene) => send(page, "left", "staged", scene);
const listeners = (page) => page.evaluate(() => fixture.listener_count());

test("a listener sees the latest props, and keeps its place", async (page) => {
  await stage(page, { show: "listener", label: "old" });
  await page.evaluate(() => void left.on("ping", () => note("later")));
  assert.deepEqual(await send(page, "left", "ping"), ["old", "later"]);
  await stage(page, { show: "listener", label: "new" });
  assert.deepEqual(await send(page, "left", "ping"), ["new", "later"]);
});

test("every hook unsubscribes on unmount", async (page) => {
  const before = await listeners(page);
  for (const show of ["listener", "once", "selector", "state", "field", "key"]) {
    await stage(page, { show, step: 1 });
    assert.equal(await listeners(page), before + 1, show);
    await stage(page, {});
    assert.equal(await listeners(page), before, show);
  }
  assert.deepEqual(await send(page, "left", "ping"), []);
});

test("a one-time listener gets no replay, sees the latest props, and is not renewed", async (page) => {
  await send(page, "left", "said", "stored");
  assert.deepEqual(await stage(page, { show: "once", label: "old" }), []);
  await stage(page, { show: "once", label: "new" });
  assert.deepEqual(await send(page, "left", "said", "first"), ["new first"]);
  await stage(page, { show: "once", label: "newer" });
  assert.deepEqual(await send(page, "left", "said", "second"), []);
});

test("a listener follows its selector", async (page) => {
  await stage(page, { show: "named", label: "ping" });
  assert.deepEqual(await send(page, "left", "ping"), ["ping"]);
  await stage(page, { show: "named", label: "counted" });
  assert.deepEqual(await send(page, "left", "ping"), []);
  assert.deepEqual(await send(page, "left", "counted"), ["counted"]);
});

test("a listener takes patterns", async (page) => {
  await stage(page, { show: "patterns" });
  assert.deepEqual(await send(page, "left", "ping"), ["ping"]);
  assert.deepEqual(await send(page, "left", "id", 1), []);
});

test("the hooks follow the provider's mediator", async (page) => {
  await send(page, "right", "counted");
  assert.deepEqual(await stage(page, { show: "selector", step: 1 }), ["render 0"]);
  assert.deepEqual(await stage(page, { show: "selector", step: 1, on_right: true }), ["render 1"]);
  assert.deepEqual(await send(page, "left", "counted"), []);
  assert.deepEqual(await send(page, "right", "counted"), ["render 2"]);

  await stage(page, { show: "emitter", label: "moved" });
  await stage(page, { show: "emitter", label: "moved", on_right: true });
  await page.evaluate(() => void right.on("said", note));
  await page.click("button");
  assert.deepEqual(await takeNotes(page), ["moved"]);
});

test("what a child sends as it mounts is heard", async (page) => {
  assert.deepEqual(await stage(page, { show: "parent" }), ["render 0", "heard 1", "render 1"]);
});

test("a selector follows a load", async (page) => {
  await stage(page, { show: "selector", step: 1 });
  await page.evaluate(() => fixture.load_count(7));
  assert.deepEqual(await takeNotes(page), ["render 7"]);
});

test("a selector renders only when its value changes, and sees the latest props", async (page) => {
  assert.deepEqual(await stage(page, { show: "selector", step: 2 }), ["render 0"]);
  assert.deepEqual(await send(page, "left", "id", 7), []);
  assert.deepEqual(await send(page, "left", "counted"), []);
  assert.deepEqual(await send(page, "left", "counted"), ["render 1"]);
  assert.deepEqual(await stage(page, { show: "selector", step: 2, handle_errors: true }), []);
  assert.deepEqual(await stage(page, { show: "selector", step: 1 }), ["render 2"]);
  assert.deepEqual(await send(page, "left", "counted"), ["render 3"]);
});

for (const show of ["groups", "groups by listener"]) {
  test(`a selector never sees props that the send made stale: ${show}`, async (page) => {
    const group = (...groups) => send(page, "left", "grouped", groups);
    await group(["a", "b", "c"], ["d"], ["e"]);
    await stage(page, { show });
    assert.deepEqual(await group(["a", "b", "c"], ["d"]), []);
    assert.deepEqual(await group(["a", "B", "c"], ["d"]), ["row B"]);
    // One batch: an effect finds the rows below it up to date.
    assert.deepEqual(await group(["A", "B"], ["d"]), ["group 0", "row A", "effect 0"]);

    await page.evaluate(() => (left.send("counted"), left.send("grouped", [["A"]])));
    assert.deepEqual(await takeNotes(page), ["group 0", "row A", "effect 0"]);
    await page.evaluate(() => (left.send("grouped", [[]]), left.send("grouped", [["A"]])));
    assert.deepEqual(await takeNotes(page), []);
    assert.deepEqual(await page.locator("li").allTextContents(), ["A"]);
  });
}

test("stale props are avoided in a render so long that Yew pauses it", async (page) => {
  const groups = Array.from({ length: 60 }, () => Array(20).fill("x"));
  await send(page, "left", "grouped", groups);
  await stage(page, { show: "groups" });
  await page.evaluate(async () => {
    left.send("grouped", Array(50).fill(Array(10).fill("y")));
    await new Promise((resolve) => setTimeout(resolve));
    left.send("grouped", [["z"]]);
  });
  await page.waitForFunction(() => document.body.textContent.trim() === "z");
});

test("a selector does not run after a send that unmounts its component", async (page) => {
  await send(page, "left", "grouped", [["a"]]);
  assert.deepEqual(await stage(page, { show: "if any group" }), ["a"]);
  assert.deepEqual(await send(page, "left", "grouped", []), []);
  assert.deepEqual(await send(page, "left", "grouped", [["b"]]), ["b"]);
});

test("a selector never sees a stale value of another in its component", async (page) => {
  await send(page, "left", "grouped", [["a"], ["b"]]);
  assert.deepEqual(await stage(page, { show: "last group" }), ["b"]);
  assert.deepEqual(await send(page, "left", "grouped", [["a"]]), ["a"]);
});

test("use_field renders when its field is written, and follows the field and the mediator", async (page) => {
  assert.deepEqual(await stage(page, { show: "field", label: "id" }), ["id 0"]);
  assert.deepEqual(await send(page, "left", "id", 7), ["id 7"]);
  assert.deepEqual(await send(page, "left", "desk", 8), []);

  assert.deepEqual(await stage(page, { show: "field" }), ["desk.id 8"]);
  assert.deepEqual(await send(page, "left", "id", 9), []);
  assert.deepEqual(await send(page, "left", "advanced", "a"), []);
  assert.deepEqual(await send(page, "left", "desk", 10), ["desk.id 10"]);

  assert.deepEqual(await stage(page, { show: "field", on_right: true }), ["desk.id 0"]);
  assert.deepEqual(await send(page, "left", "desk", 11), []);
  assert.deepEqual(await send(page, "right", "desk", 12), ["desk.id 12"]);
});

test("use_key renders when its key is written, and follows the key", async (page) => {
  const advance = (name) => send(page, "left", "advanced", name);
  assert.deepEqual(await stage(page, { show: "key", label: "a" }), ["a None"]);
  assert.deepEqual(await advance("a"), ["a Some(false)"]);
  assert.deepEqual(await advance("b"), []);
  assert.deepEqual(await advance("a"), ["a Some(true)"]);
  assert.deepEqual(await advance("a"), ["a None"]);

  assert.deepEqual(await stage(page, { show: "key", label: "b" }), ["b Some(false)"]);
  assert.deepEqual(await advance("a"), []);
  assert.deepEqual(await advance("b"), ["b Some(true)"]);
});

test("an emitter stays equal, and sends the latest props", async (page) => {
  await page.evaluate(() => void left.on("said", note));
  assert.deepEqual(await stage(page, { show: "emitter", label: "old" }), ["render button"]);
  assert.deepEqual(await stage(page, { show: "emitter", label: "new" }), []);
  await page.click("button");
  assert.deepEqual(await takeNotes(page), ["new"]);
});

test("an emitter's error goes to the latest onerror, or else is reported", async (page, takeErrors) => {
  const click = async (label, handle_errors) => {
    await stage(page, { show: "emitter", label, handle_errors });
    await page.click("button");
    return [await takeNotes(page), await takeErrors()];
  };
  assert.deepEqual(await click("rude", false), [[], []]);
  assert.match((await click("broken", false))[1].join(), /the censor is out/);
  assert.deepEqual(await click("rude", true), [["rude handled Cancelled"], []]);
  assert.deepEqual(await click("broken", true), [["broken handled Failed"], []]);
});

test("a listener's failure is not the emitter's", async (page, takeErrors) => {
  await page.evaluate(() => void left.on("said", () => { throw "from a listener"; }));
  await stage(page, { show: "emitter", label: "kind", handle_errors: true });
  await page.click("button");
  const [notes, errors] = [await takeNotes(page), await takeErrors()];
  assert.deepEqual([notes, errors.length], [[], 1]);
  assert.match(errors[0], /from a listener$/);
});

test("without reportError, an emitter's error goes to the console", async (page, takeErrors) => {
  await page.evaluate(() => delete window.reportError);
  await stage(page, { show: "emitter", label: "broken" });
  await page.click("button");
  assert.match((await takeErrors()).join(), /^Error: .*the censor is out/);
});

test("event state follows delivered events, and starts from a replay", async (page) => {
  const shown = () => settle(page).then(() => page.textContent("output"));
  await stage(page, { show: "state" });
  assert.equal(await shown(), "none");
  await page.click("text=Kind");
  await page.click("text=Rude");
  assert.equal(await shown(), "kind");
  await send(page, "left", "said", "outside");
  assert.equal(await shown(), "outside");
  await stage(page, {});
  await stage(page, { show: "state" });
  assert.equal(await shown(), "outside");
  await stage(page, { show: "state", on_right: true });
  assert.equal(await shown(), "none");
});
