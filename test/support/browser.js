import { chromium as playwright } from "playwright-core";
import { chromium } from "./programs.js";

/** Headless Chromium with WebGL 2 in software, which needs no graphics card. */
export function launchBrowser() {
  return playwright.launch({
    executablePath: chromium,
    args: ["--use-angle=swiftshader", "--enable-unsafe-swiftshader"],
  });
}

/**
 * A page in a context of its own, with a small viewport, since software draws slowly. `errors` gathers its
 * console errors and uncaught exceptions, and `hosts` every host that it asks for anything.
 */
export async function openPage(browser, url, options = {}) {
  const page = await browser.newPage({ viewport: { width: 320, height: 200 }, ...options });
  const errors = [];
  const hosts = new Set();
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  page.on("pageerror", (error) => errors.push(String(error)));
  page.on("request", (request) => request.url().startsWith("http") && hosts.add(new URL(request.url()).host));
  page.on("websocket", (socket) => hosts.add(new URL(socket.url()).host));
  await page.goto(url);
  return { page, errors, hosts };
}
