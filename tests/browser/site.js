// Real backreach processes on the demo policy, and a headless Chromium to look at them.

import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import { promisify } from "node:util";

import { chromium } from "playwright-core";

const BINARY = resolve(process.env.BACKREACH_BINARY ?? "target/release/backreach");

export function launchBrowser() {
  const onPath = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium"));
  const executablePath = process.env.BACKREACH_CHROMIUM || onPath.find(existsSync);
  if (!executablePath) throw new Error("Chromium is not on PATH; install it, or set BACKREACH_CHROMIUM");
  return chromium.launch({
    executablePath,
    // Chromium cannot start its sandbox as root.
    chromiumSandbox: process.getuid?.() !== 0,
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--no-first-run",
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
    ],
  });
}

/** A page that records script errors, dialogs and any request beyond `origin`. */
export async function watchedPage(browser, origin) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 900 } });
  page.setDefaultTimeout(120_000);
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("dialog", (dialog) => faults.push(`dialog: ${dialog.message()}`) && dialog.dismiss());
  page.on("console", (line) => line.text().includes("Content Security Policy") && faults.push(line.text()));
  page.on("request", (request) => request.url().replace(/^blob:/, "").startsWith(origin) || faults.push(request.url()));
  return { page, faults };
}

export class Site {
  folder = mkdtempSync(join(tmpdir(), "backreach-"));
  #children = [];

  constructor() {
    // Under root, Postgres runs as another user, who must get through to the data folder.
    chmodSync(this.folder, 0o755);
    const inherited = Object.entries(process.env).filter(([name]) => !/^BACKREACH_|^DATABASE_URL$/.test(name));
    const own = { BACKREACH_NETWORKS: "demo", BACKREACH_DATA_DIR: join(this.folder, "data") };
    this.options = { cwd: this.folder, env: { ...Object.fromEntries(inherited), ...own } };
  }

  async run(...args) {
    return (await promisify(execFile)(BINARY, args, this.options)).stdout;
  }

  start(...args) {
    const child = spawn(BINARY, args, { ...this.options, stdio: ["ignore", "pipe", "pipe"] });
    const ended = once(child, "exit");
    const log = text(child.stderr);
    const handle = { child, log, stop: () => (child.kill(), ended) };
    this.#children.push(handle);
    return handle;
  }

  /** Starts a command that prints its address. */
  async serve(...args) {
    const server = this.start(...args);
    for await (const url of createInterface(server.child.stdout)) return { ...server, url };
    throw new Error(`backreach ${args[0]} ended before it printed an address: ${await server.log}`);
  }

  async close() {
    for (const child of this.#children.reverse()) await child.stop();
    rmSync(this.folder, { recursive: true });
  }
}
