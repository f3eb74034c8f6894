import assert from "node:assert/strict";
import { testsOf } from "./browser.mjs";

const test = testsOf("fixture", () => window.right);

/** Runs `call` in the page, where it must throw an `Error`. */
async function thrownBy(page, call) {
  const thrown = await page.evaluate(`(() => {
    try { (${call})(); } catch (error) { return error instanceof Error && { ...error, message: error.message }; }
  })()`);
  assert.ok(thrown, `no Error from ${call}`);
  return thrown;
}

test("send, on and getContext", async (page) => {
  const seen = await page.evaluate(() => {
    const all = [];
    const off = left.on("*", (payload, name) => all.push([name, payload, left.getContext().count]));
    left.on("said", note);
    const sent = [left.send("counted"), left.send("said", "ü 🍵"), left.send("counted", null)];
    const removed = [off(), off()];
    left.send("said", "late");
    return { all, sent, removed, notes };
  });
  assert.deepEqual(seen, {
    all: [["counted", null, 1], ["said", "ü 🍵", 1], ["counted", null, 2]],
    sent: ["delivered", "delivered", "delivered"],
    removed: [true, false],
    notes: ["ü 🍵", "late"],
  });
});

test("scripts get copies, and cannot patch the bridge", async (page) => {
  const seen = await page.evaluate(() => {
    left.getContext().count = 9;
    left.on("table", (table) => table.a.pop());
    left.on("table", (table) => note(JSON.stringify(table)));
    left.send("table", JSON.parse(`{"__proto__":[],"a":["x",null]}`));
    return [left.getContext().count, notes, Object.isFrozen(left)];
  });
  assert.deepEqual(seen, [0, [`{"__proto__":[],"a":["x",null]}`], true]);
});

test("a bad call throws its cause, and sends nothing", async (page) => {
  await page.evaluate(() => void left.on("*", (_, name) => note(name)));
  const cases = [
    [() => left.send(), /name must be a string, not undefined/],
    [() => left.send("pong"), /no event is named "pong".*"ping"/],
    [() => left.send('ping","payload":"'), /no event is named/],
    [() => left.send("said"), /"said".*payload|payload.*"said"/],
    [() => left.send("ratio"), /"ratio".*payload/],
    [() => left.send("said", 5), /"said".*expected a string/],
    [() => left.send("id", 2 ** 60), /expected u64/],
    [() => left.send("ratio", NaN), /^payload is NaN/],
    [() => left.send("ratio", -Infinity), /^payload is -Infinity/],
    [() => left.send("ratio", undefined), /^payload is undefined/],
    [() => left.send("ratio", new Date("never")), /^payload is an invalid Date/],
    [() => left.send("ratio", { toJSON: () => NaN }), /^payload is NaN/],
    [() => left.send("id", 1n), /^payload is of type BigInt/],
    [() => left.send("table", new Map([["a", []]])), /^payload is of type Map/],
    [() => left.send("table", { a: undefined }), /^payload\.a is undefined/],
    [() => left.send("table", { a: ["x", , "z"] }), /^payload\.a\[1\] is undefined/],
    [() => left.send("table", { a: [() => {}] }), /^payload\.a\[0\] is of type Function/],
    [() => left.send("table", { a: [Symbol()] }), /^payload\.a\[0\] is of type Symbol/],
    [() => { const a = []; a.push(a); left.send("table", { a }); }, /^payload\.a\[0\] is a circular/],
    [() => left.send("table", Array(1e5).fill().reduce((inner) => [inner], [])), /nested more than/],
    [() => left.send("table", { get a() { throw new Error("from a getter"); } }), /from a getter/],
    [() => left.on("pong", note), /no event is named "pong".*"ping"/],
    [() => left.on(null, note), /name must be a string, not null/],
    [() => left.on("ping"), /callback must be a function, not undefined/],
  ];
  for (const [call, cause] of cases) assert.match((await thrownBy(page, call)).message, cause);
  assert.deepEqual(await page.evaluate(() => (left.send("ping"), notes)), ["ping"]);
});

test("values that JSON can hold get through", async (page) => {
  const heard = await page.evaluate(() => {
    left.on("*", note);
    const twice = ["x"];
    left.send("table", { a: twice, b: twice });
    left.send("said", new Date(0));
    left.send("id", Number.MAX_SAFE_INTEGER);
    for (const ratio of [0.1 + 0.2, 2 ** 60, null]) left.send("ratio", ratio);
    return notes;
  });
  assert.deepEqual(heard, [{ a: ["x"], b: ["x"] }, "1970-01-01T00:00:00.000Z", 2 ** 53 - 1, 0.1 + 0.2, 2 ** 60, null]);
});

test("a number that JavaScript would not get as it is makes an error", async (page, takeErrors) => {
  await page.evaluate(() => void left.on("*", note));
  for (const [name, cause] of [["nan", /NaN/], ["huge", /18446744073709551615/]]) {
    await page.evaluate((name) => fixture.send_from_rust(name), name);
    assert.match((await takeErrors()).join(), cause);
  }
  assert.match((await thrownBy(page, () => left.getContext())).message, /18446744073709551615/);
  assert.deepEqual(await page.evaluate(() => notes), []);
});

test("a map's keys may be integers of any size", async (page, takeErrors) => {
  const map = { "-170141183460469231731687303715884105728": 1, "18446744073709551615": 2 };
  await page.evaluate((map) => (left.on("keyed", note), left.send("keyed", map)), map);
  await page.evaluate(() => left.send("keyed", { 1: JSON.rawJSON("9007199254740993") }));
  assert.match((await takeErrors()).join(), /9007199254740993 does not fit/);
  assert.deepEqual(await page.evaluate(() => notes), [map]);
});

test("raw JSON gets through only if no number in it is rounded", async (page, takeErrors) => {
  await page.evaluate(() => void left.on("raw", note));
  const rounded = ["9007199254740993", "-9007199254740992", "9007199254740993.0", "0.1234567890123456789", "1e400", "1E-400"];
  for (const number of rounded) {
    await page.evaluate((json) => fixture.send_raw(json), String.raw`{"a\\": [true, 1, ${number}]}`);
    assert.ok((await takeErrors()).join().includes(` ${number} does not fit`), number);
  }
  const exact = String.raw`[-9007199254740991, 0.10, 100.0, 0e9, 12.5E+300, 5e-324, 2.9802322387695312e-8, "é\" 1e400"]`;
  await page.evaluate((json) => fixture.send_raw(json), exact);
  assert.deepEqual(await page.evaluate(() => notes), [JSON.parse(exact)]);
});

test("a cancel throws, with its reason", async (page) => {
  const { reason } = await thrownBy(page, () => left.send("said", "rude"));
  assert.equal(reason, "mind your words");
});

test("an internal event can be neither sent nor heard", async (page) => {
  for (const call of [() => left.send("secret"), () => left.on("secret", note)]) {
    assert.match((await thrownBy(page, call)).message, /"secret" is internal/);
  }
  const heard = await page.evaluate(() => {
    left.on("*", (_, name) => note(name));
    fixture.send_from_rust("secret");
    left.send("ping");
    return notes;
  });
  assert.deepEqual(heard, ["ping"]);
});

test("an internal event's failure goes to the console, not to the script", async (page, takeErrors) => {
  await page.evaluate(() => fixture.break_secret());
  assert.equal(await page.evaluate(() => left.send("ping")), "delivered");
  assert.match((await takeErrors()).join(), /"secret".*the vault is stuck/);
});

test("a callback that throws is reported, and breaks nothing", async (page, takeErrors) => {
  const seen = await page.evaluate(() => {
    left.on("counted", () => { throw new Error("from a callback"); });
    left.on("counted", () => note(left.getContext().count));
    return [left.send("counted"), left.send("counted"), notes];
  });
  assert.deepEqual(seen, ["delivered", "delivered", [1, 2]]);
  const errors = await takeErrors();
  assert.equal(errors.length, 2);
  assert.match(errors[0], /^mediator: .*"counted".*a script threw Error: from a callback +at /);
});

test("a hook gets each failure once, apart from the sender's own", async (page) => {
  const seen = await page.evaluate(() => {
    right.on("counted", () => { throw Object.create(null); });
    right.on("counted", () => note(right.send("said", "broken")));
    return [right.send("counted"), right.getContext().count, notes.splice(0).sort()];
  });
  const [sent, count, [thrown, failed, ...rest]] = seen;
  assert.deepEqual([sent, count, rest], ["delivered", 1, ["queued"]]);
  assert.match(thrown, /^hook: .*"counted".*a script threw a value that has no text/);
  assert.match(failed, /^hook: .*"said".*the censor is out/);

  assert.match((await thrownBy(page, () => right.send("said", "broken"))).message, /the censor is out/);
  assert.deepEqual(await page.evaluate(() => notes), []);
});

test("a callback may send, subscribe and unsubscribe", async (page) => {
  const heard = await page.evaluate(() => {
    const offSelf = left.on("ping", () => {
      offSelf();
      offNext();
      left.on("*", (_, name) => note(`new ${name}`));
      note(left.send("counted"));
    });
    const offNext = left.on("ping", () => note("removed"));
    left.on("ping", () => note("last"));
    left.send("ping");
    left.send("ping");
    return notes;
  });
  assert.deepEqual(heard, ["queued", "last", "new counted", "last", "new ping"]);
});

test("a replay reaches a new callback, which may call back in", async (page) => {
  const heard = await page.evaluate(() => {
    left.send("said", "stored");
    left.on("said", (text) => {
      left.on("ping", () => note(text));
      left.send("ping");
    });
    return notes;
  });
  assert.deepEqual(heard, ["stored"]);
});

test("an endless chain is stopped", async (page, takeErrors) => {
  await page.evaluate(() => void (window.off = left.on("ping", () => left.send("ping"))));
  assert.equal(await page.evaluate(() => left.send("ping")), "delivered");
  assert.match((await takeErrors()).join(), /endless chain/);
  assert.equal(await page.evaluate(() => off() && left.send("ping")), "delivered");
});

test("expose replaces no global", async (page) => {
  assert.match((await thrownBy(page, () => fixture.expose_left("right"))).message, /"right" is not free/);
  assert.match((await thrownBy(page, () => fixture.expose_left("name"))).message, /"name" is not free/);
  const shadowed = await page.evaluate(() => {
    document.body.id = "panel";
    fixture.expose_left("panel");
    return panel.send("ping");
  });
  assert.equal(shadowed, "delivered");
});
