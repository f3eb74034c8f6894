// Gives each test of a file a fresh page, and fails it on any console error that it did not expect.

import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { chromium } from "playwright-core";
import { serve } from "../server.mjs";

export const OFFLINE = ["--disable-quic", "--disable-background-networking", "--disable-component-update"];

/**
 * @param {string} folder Holds the index.html to open.
 * @param {() => unknown} isReady Runs in the page.
 */
export function testsOf(folder, isReady) {
  let site, browser;
  before(async () => {
    site = await serve(new URL(folder, import.meta.url), 0);
    browser = await chromium.launch({ executablePath: process.env.CHROMIUM, args: OFFLINE });
  });
  after(async () => {
    await browser?.close();
    site?.server.close();
  });

  // `run` gets the page, and a function that takes the errors so far. `path` is a subfolder to open.
  return (name, run, path = "") =>
    test(name, async () => {
      const page = await browser.newPage({ viewport: { width: 1200, height: 860 } });
      const errors = [];
      page.on("pageerror", (error) => errors.push(error.message));
      page.on("console", (message) => ["error", "warning"].includes(message.type()) && errors.push(message.text()));
      const takeErrors = async () => {
        await settle(page);
        return errors.splice(0);
      };
      try {
        await page.goto(site.url + path);
        await page.waitForFunction(isReady);
        await run(page, takeErrors);
      } finally {
        // A panic explains a failure better than the timeout that follows it.
        const unexpected = await takeErrors();
        await page.close();
        assert.deepEqual(unexpected, []);
      }
    });
}

/** Waits for the framework, which renders in a microtask and may put the rest off to a timer. */
export function settle(page) {
  return page.evaluate(async () => {
    for (let turn = 0; turn < 3; turn++) await new Promise((resolve) => setTimeout(resolve));
  });
}
