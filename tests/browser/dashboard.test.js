// One user's visit, in order: each test goes on from where the one before ended.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, afterEach, before, test } from "node:test";
import { pathToFileURL } from "node:url";

import { Site, launchBrowser, watchedPage } from "./site.js";

const NAME = `<img src=x onerror=alert(1)><b id="bold">'a'&amp;</b></script> /?#%+`;
const WORKER = "<i id=italic>node</i>";

let site, browser, coordinator, page, faults, status;

before(async () => {
  site = new Site();
  browser = await launchBrowser();
  coordinator = await site.serve("coordinator", "--listen", "127.0.0.1:0");
  ({ page, faults } = await watchedPage(browser, coordinator.url));
});

afterEach(async () => {
  assert.deepEqual(faults, []);
  assert.equal(await page.locator("img, #bold, #italic").count(), 0);
});

after(async () => {
  await browser?.close();
  await site.close();
});

const shows = (text, within = page) => within.getByText(text).first().waitFor();
const count = (value) => value.toLocaleString("en-US");

test("an empty coordinator says what to do", async () => {
  await page.goto(coordinator.url);
  for (const text of ["No campaigns yet", "No worker has connected", "Nothing is in flight"]) await shows(text);
});

test("a launched campaign appears by itself, under its own name and with no verdict", async () => {
  await site.run("launch", "--name", NAME, "--v-own", "100:200", "--v-int", "1000:1200", "--tau-dot", "0");
  await shows("no verdict yet");
  await shows("not ACAS Xu");
  await page.getByRole("link", { name: NAME, exact: true }).click();
  await shows("No counterexample has been found here");
  assert.equal(await page.locator("h1").textContent(), NAME);
  assert.equal(await page.locator(".pair.pending").count(), 2);
});

test("the map and the counts follow a worker without a reload", async () => {
  site.start("worker", "--coordinator", coordinator.url, "--threads", "1", "--name", WORKER);
  await shows("100%");
  status = JSON.parse(await site.run("status", NAME, "--json"));
  const figures = [status.safe, status.boundary, status.inconclusive, status.unsafe, status.real_counterexamples];
  assert.deepEqual((await page.locator(".figures dd").allTextContents()).slice(1, 6), figures.map(count));
  await shows(`1–15 of ${count(status.unsafe)}`);
  await page.locator(".pair.real_collision").first().waitFor();
  await shows("Intruder speed v_int (ft/s)");
});

test("counterexamples are filtered and paged, and a reload keeps the place", async () => {
  await page.getByLabel("Show").selectOption("real");
  await shows(`1–15 of ${count(status.real_counterexamples)}`);
  await page.getByRole("link", { name: "Next" }).click();
  await page.reload();
  await shows(`16–30 of ${count(status.real_counterexamples)}`);
  assert.equal(await page.getByRole("cell", { name: "real collision" }).count(), 15);
  await page.getByLabel("Motion").selectOption("-1");
  await shows("Nothing matches these filters");
});

test("the report downloads", async () => {
  const download = page.waitForEvent("download");
  await page.getByRole("button", { name: "Download report" }).click();
  assert.match(readFileSync(await (await download).path(), "utf8"), /Verdict: unsafe/);
});

test("a cell of the map leads to its partitions, and one of those to its collision", async () => {
  await page.locator('.pair[data-v_int_lo="1100"]').click();
  await shows("v_own 100 to 200, v_int 1100 to 1200 ft/s");
  await shows("1–15 of 4,800", page.locator("#partitions"));
  await page.locator("#counterexamples").getByRole("link", { name: /Replay/ }).first().click();
  await shows("Collision in the unquantized system");
  await page.getByRole("link", { name: "Quantized witness" }).click();
  await shows("in the quantized system (500 ft, 100 ft/s, 1.5 deg)");
  await page.goBack();
  await shows("Collision in the unquantized system");
  await exercisePlayer(page);
});

async function exercisePlayer(page) {
  const gap = () =>
    page.locator(".scene").last().evaluate((scene) => {
      const { e, f } = scene.querySelector(".own").transform.baseVal.consolidate().matrix;
      const { cx, cy, r } = scene.querySelector(".disc:not(.ahead)");
      return (500 * Math.hypot(e - cx.baseVal.value, f - cy.baseVal.value)) / r.baseVal.value;
    });
  const listed = async () => Number((await page.locator("tr[aria-current] td").nth(5).textContent()).replace(",", ""));
  assert.ok((await gap()) < 500, "it opens with the ownship inside the disc");
  await page.getByRole("slider").fill("7");
  await shows("Step 7 of", page);
  assert.ok(Math.abs((await gap()) - (await listed())) < 1, "the picture is to scale");
  await page.locator(".steps tbody tr").nth(2).click();
  await shows("Step 3 of", page);
  await page.getByLabel("Speed").selectOption("40");
  await page.getByRole("button", { name: "Play" }).click();
  const steps = await page.locator(".steps tbody tr").count();
  await shows(`Step ${steps} of ${steps}`, page);
}

test("the HTML replay is the same player, in a file that loads nothing", async () => {
  const [{ id }] = JSON.parse(await site.run("counterexamples", "--real", "--limit", "1", "--format", "json"));
  await site.run("replay", String(id), "--output", "collision.html");
  const url = pathToFileURL(join(site.folder, "collision.html")).href;
  const file = await watchedPage(browser, url);
  await file.page.goto(url);
  await exercisePlayer(file.page);
  assert.deepEqual(file.faults, []);
});

test("an unquantized campaign says so, and its collisions have no quantized flight", async () => {
  const spec = ["--system", "unquantized", "--q-vel", "0", "--v-own", "150", "--v-int", "1150", "--tau-dot", "0"];
  await site.run("launch", "--name", "real", "--max-sets", "300000", ...spec);
  await page.goto(`${coordinator.url}/#/campaign?campaign=real`);
  await shows("unquantized system · v_own 150");
  await shows("collides", page.locator("#map"));
  assert.equal(await page.locator(".figures").getByText("boundary").count(), 0);
  await page.locator(".pair.real_collision").click();
  await shows("1–15 of 4,800", page.locator("#partitions"));
  await page.locator("#counterexamples").getByRole("link", { name: /Replay/ }).first().click();
  await shows("Collision in the unquantized system");
  assert.equal(await page.getByRole("link", { name: "Quantized witness" }).count(), 0);
});

test("wrong addresses are explained", async () => {
  const cases = [
    ["#/campaign?campaign=<b id=bold>", 'no campaign named "<b id=bold>"'],
    ["#/counterexample?id=999999", "no counterexample 999999"],
    ["#/constructor", "No such page"],
  ];
  for (const [hash, text] of cases) {
    await page.goto(`${coordinator.url}/${hash}`);
    await shows(text);
  }
});

test("a lost coordinator is announced, and the page recovers with it", async () => {
  await page.goto(`${coordinator.url}/#/`);
  await shows(WORKER, page.locator("#workers"));
  await coordinator.stop();
  await shows("no longer live");
  await site.serve("dashboard", "--listen", new URL(coordinator.url).host);
  await page.locator("#trouble").waitFor({ state: "hidden" });
});

test("a dashboard with tokens shows nothing until it gets the right one", async () => {
  const token = "reader-0123456789abcdef";
  const guarded = await site.serve("dashboard", "--reader-token", token);
  const visitor = await watchedPage(browser, guarded.url);
  await visitor.page.goto(guarded.url);
  for (const [given, text] of [["wrong", "That token was refused"], [token, NAME]]) {
    await visitor.page.getByLabel("Token").fill(given);
    await visitor.page.getByRole("button", { name: "Open" }).click();
    await shows(text, visitor.page);
  }
  assert.deepEqual(visitor.faults, []);
});
