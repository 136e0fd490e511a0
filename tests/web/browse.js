// node browse.js CHROMIUM PAGE [SHOT]: use a page in a headless browser, and report what happened as JSON.
// With a SHOT, PAGE is a path in web/, which is served with it. Otherwise it is opened from disk.

import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";

const WEB = new URL("../../web/", import.meta.url);
const { chromium } = createRequire(WEB)("playwright-core");
const [executablePath, path, shot] = process.argv.slice(2);

const server = createServer(async (request, response) => {
  const { pathname } = new URL(request.url, "http://127.0.0.1");
  response.setHeader("Content-Type", pathname.endsWith(".html") ? "text/html" : "text/javascript");
  response.end(await readFile(pathname.endsWith(".mcodec") ? shot : new URL(`.${pathname}`, WEB)));
});
if (shot) await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
const home = shot ? `http://127.0.0.1:${server.address().port}/` : pathToFileURL(path).href;

/** Runs in the page: how many pixels differ clearly from the picture before, or at all from the first. */
async function changedPixels([png, fromFirst]) {
  const image = await createImageBitmap(new Blob([Uint8Array.from(png)]));
  const context = new OffscreenCanvas(image.width, image.height).getContext("2d");
  context.drawImage(image, 0, 0);
  const { data } = context.getImageData(0, 0, image.width, image.height);
  const pictures = (globalThis.pictures ??= []);
  const other = pictures.at(fromFirst ? 0 : -1) ?? data;
  pictures.push(data);
  return data.filter((green, i) => i % 4 === 1 && Math.abs(green - other[i]) > (fromFirst ? 0 : 32)).length;
}

const browser = await chromium.launch({ executablePath, args: ["--enable-unsafe-swiftshader", "--disable-quic"] });
try {
  const page = await browser.newPage({
    viewport: { width: 480, height: 400 },
    hasTouch: true,
    reducedMotion: "reduce",
  });
  const report = { errors: [], requests: [], changes: {} };
  page.on("pageerror", (error) => report.errors.push(error.message));
  page.on(
    "console",
    (message) =>
      (message.type() === "error" || /WebGL:|GL_INVALID/.test(message.text())) && report.errors.push(message.text()),
  );
  page.on("request", (request) => !request.url().startsWith(home) && report.requests.push(request.url()));
  await page.goto(shot ? home + path : home);
  await page
    .waitForSelector("body.ready", { state: "attached" })
    .catch(() => Promise.reject(new Error(`${report.errors}`)));

  const look = async (name) => {
    await page.evaluate(() => new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve))));
    const clip = await page.locator("canvas").boundingBox();
    const png = [...(await page.screenshot({ clip }))];
    report.changes[name] = await page.evaluate(changedPixels, [png, name === "first again"]);
  };
  const scrub = (share) =>
    page.$eval(
      "#scrub",
      (input, at) => {
        input.value = at * input.max;
        input.dispatchEvent(new Event("input"));
      },
      share,
    );
  for (const [name, share] of [
    ["first", 0],
    ["scrubbed", 0.7],
    ["first again", 0],
  ])
    await scrub(share).then(() => look(name));
  if (!shot) {
    await page.tap("#wires").then(() => look("wireframe"));
    const session = await page.context().newCDPSession(page);
    for (const [name, fingers] of [
      ["turned", (x) => [x]],
      ["pinched", (x) => [100, x]],
    ]) {
      for (const [type, points] of [
        ["touchStart", fingers(200)],
        ["touchMove", fingers(260)],
        ["touchEnd", []],
      ]) {
        await session.send("Input.dispatchTouchEvent", {
          type,
          touchPoints: points.map((x, id) => ({ x, y: 180, id })),
        });
      }
      await look(name);
    }
    if (await page.isVisible("#heat")) await page.uncheck("#heat").then(() => look("without heat"));
    const frame = await page.textContent("#frame");
    await page.click("#play");
    await page.waitForFunction((before) => document.getElementById("frame").textContent !== before, frame);
    report.header = await page.textContent("header");
  }
  console.log(JSON.stringify(report));
} finally {
  await browser.close();
  server.close();
}
