import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { settle, testsOf } from "./browser.mjs";

const test = testsOf("hydration", () => true);
const render = (name) => execFileSync(process.env.RENDER_PAGE, { input: name, encoding: "utf8" });

/** Hydrates `html`, and returns the name and the secret that the browser's mediator holds. */
async function visit(page, html) {
  await page.route("**/visit", (route) => route.fulfill({ contentType: "text/html", body: html }));
  await page.goto(new URL("visit", page.url()).href);
  await page.waitForFunction(() => document.body.title);
  return page.evaluate(() => document.body.title);
}

test("a page from the server comes alive with its context, and without its skipped fields", async (page) => {
  const html = render("Ada");
  assert.match(html, /<p>Ada<\/p><button>9007199254740993<\/button>/);
  assert.doesNotMatch(html, /swordfish/);
  assert.equal(await visit(page, html), "Ada|");
  await page.getByRole("button").click();
  await settle(page);
  assert.equal(await page.getByRole("button").textContent(), "9007199254740994");
});

test("text in the context stays text", async (page) => {
  const name = `</script><img src=x><!--<script> \\u003c \\ "'\` &amp; \u2028\u200b\u0301 🍋\n.`;
  assert.equal(await visit(page, render(name)), `${name}|`);
  assert.equal(await page.locator("p").textContent(), name);
  assert.equal(await page.locator("img").count(), 0);
});

for (const [damage, from, to, message] of [
  ["of another release", `\\"ticket\\"`, `\\"number\\"`, /context does not fit: .*ticket/],
  ["that is missing", /__RESOLVED_RESOURCES\[0\]/, "window.elsewhere", /page has no context/],
]) {
  test(`a context ${damage} is an error`, async (page, takeErrors) => {
    assert.equal(await visit(page, render("Ada").replace(from, to)), "a stranger|");
    assert.match((await takeErrors()).join(), message);
  });
}
