// A browser whose storage is on disk, for tests that need several tabs or a restart.

import assert from "node:assert/strict";
import { mkdir, mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { chromium } from "playwright-core";
import { OFFLINE } from "./browser.mjs";

export class Profile {
  #folder;
  #uncaught = [];

  /** @param {object} preferences Chromium's own settings. */
  static async create(preferences = {}) {
    const profile = new Profile();
    profile.#folder = await mkdtemp(join(tmpdir(), "profile-"));
    await mkdir(join(profile.#folder, "Default"));
    await writeFile(join(profile.#folder, "Default/Preferences"), JSON.stringify(preferences));
    await profile.start();
    return profile;
  }

  async start() {
    const options = { executablePath: process.env.CHROMIUM, args: OFFLINE, viewport: { width: 1200, height: 620 } };
    this.context = await chromium.launchPersistentContext(this.#folder, options);
    this.context.on("weberror", (error) => this.#uncaught.push(error.error().message));
  }

  /** Ends the browser as a crash would, with no time to write anything. */
  async kill() {
    const session = await this.context.browser().newBrowserCDPSession();
    const { processInfo } = await session.send("SystemInfo.getProcessInfo");
    const closed = this.context.waitForEvent("close");
    process.kill(processInfo.find(({ type }) => type === "browser").id, "SIGKILL");
    await closed;
  }

  /** @param {() => unknown} isReady Runs in the page. */
  async tab(url, isReady = () => window.tabs) {
    const page = await this.context.newPage();
    await page.goto(url);
    await until(page, isReady);
    return page;
  }

  /** Fails if a tab has had an uncaught error, such as a panic. */
  async closeTabs(kept = 1) {
    await Promise.all(this.context.pages().slice(kept).map((page) => page.close()));
    assert.deepEqual(this.#uncaught.splice(0), []);
  }

  async remove() {
    await this.context.close();
    await rm(this.#folder, { recursive: true, force: true, maxRetries: 5 });
  }
}

/** A tab in the background may get no animation frames, by which Playwright polls. */
export const until = (page, isTrue, argument) => page.waitForFunction(isTrue, argument, { polling: 20 });

/** A store's records, as `{ log: { key: text }, snapshots: { key: text } }`. */
export function readRecords(page, name) {
  return page.evaluate(async (name) => {
    const answer = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
    const database = await answer(indexedDB.open(`mediator:${name}`));
    const transaction = database.transaction(database.objectStoreNames);
    const records = {};
    for (const table of database.objectStoreNames) {
      const store = transaction.objectStore(table);
      const [keys, values] = await Promise.all([answer(store.getAllKeys()), answer(store.getAll())]);
      records[table] = Object.fromEntries(keys.map((key, index) => [key, values[index]]));
    }
    database.close();
    return records;
  }, name);
}

/** Makes a database that holds just these records. */
export function writeRecords(page, name, records, version = 1) {
  const write = ([name, records, version]) =>
    new Promise((resolve) => {
      const request = indexedDB.open(`mediator:${name}`, version);
      request.onupgradeneeded = () => {
        for (const [table, rows] of Object.entries(records)) {
          const store = request.result.createObjectStore(table);
          for (const [key, value] of Object.entries(rows)) store.add(value, Number(key));
        }
      };
      request.onsuccess = () => resolve(request.result.close());
    });
  return page.evaluate(write, [name, records, version]);
}
