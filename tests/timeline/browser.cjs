// Uses the pages that browser.rs wrote as a reader would, and leaves screenshots beside them.
// Chromium is the one on the PATH, or the one that CHROMIUM names.

const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { pathToFileURL } = require("node:url");
const { chromium } = require("playwright-core");

const folder = process.argv[2];
const FLAGS = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];
const [BLUE, ORANGE, VERMILION] = ["0,114,178", "230,159,0", "213,94,0"];

/** Waits until what has changed is drawn. */
function drawn(page) {
  return page.evaluate(async () => {
    for (let frames = 0; frames < 3; frames++) await new Promise(requestAnimationFrame);
  });
}

async function text(page, selector) {
  await drawn(page);
  return (await page.innerText(selector)).replace(/\s+/g, " ").trim();
}

/** The share of a canvas that has this colour. */
async function painted(page, selector, colour) {
  await drawn(page);
  return page.$eval(
    selector,
    (canvas, colour) => {
      const [red, green, blue] = colour.split(",").map(Number);
      const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      let count = 0;
      for (let at = 0; at < data.length; at += 4)
        count += data[at] === red && data[at + 1] === green && data[at + 2] === blue;
      return (4 * count) / data.length;
    },
    colour,
  );
}

/** Where a share of the window lies on the Gantt chart, this far from its top. */
async function onGantt(page, share, down) {
  const { x, y, width } = await page.locator("#gantt-canvas").boundingBox();
  return [x + 150 + share * (width - 150), y + down];
}

const CHECKS = {
  async sharing(page) {
    assert.match(await text(page, "#series"), /cpu: jobs sharing ?At most 2/);
    assert.doesNotMatch(await text(page, "#series"), /utilisation/);
    assert.ok((await painted(page, "#series figure:last-of-type canvas", BLUE)) > 0.2);
  },

  async workshop(page) {
    assert.match(
      await text(page, "#history"),
      /^job #2 .* waited longest.* 5 · 83%.* held by ?job #1, ?rush #1/,
    );
    await page.click("#zoom-all");
    assert.equal(await text(page, "#window"), "0 to 8: 3 of 3 transactions");
    // Seven units of time in bars 15 high less their labels, and five in one that is 7 high.
    const ratio =
      (await painted(page, "#gantt-canvas", BLUE)) / (await painted(page, "#gantt-canvas", ORANGE));
    assert.ok(ratio > 2.5 && ratio < 3, `service to waiting is ${ratio}`);
    await page.mouse.move(...(await onGantt(page, 3 / 8, 10)));
    assert.equal(await text(page, "#tip"), 'job #1 preempted from "machine" 2 to 4, for 2');
    await page.mouse.click(...(await onGantt(page, 3 / 8, 52)));
    assert.match(await text(page, "#history"), /^rush #1 Arrived at 2, left at 4, priority 1/);
    assert.equal(
      await text(page, "#stations"),
      "machine1 of 1 in use, 1 waiting, 1 preempted In use rush #1 Queue job #1 job #2",
    );

    await page.click("#zoom-in");
    assert.match(await text(page, "#window"), /^2 to 6:/);
    await page.mouse.move(...(await onGantt(page, 0.75, 200)));
    await page.mouse.down();
    await page.mouse.move(...(await onGantt(page, 0, 200)));
    await page.mouse.up();
    assert.match(await text(page, "#window"), /^4 to 8:/);
    await page.keyboard.down("Control");
    await page.mouse.wheel(0, -100);
    await page.keyboard.up("Control");
    await page.waitForFunction(() =>
      /^4(\.0\d*)? to 6\.\d/.test(document.getElementById("window").textContent),
    );
    await page.keyboard.type("--");
    assert.match(await text(page, "#window"), /^0 to 8:/);

    for (const [query, found] of [
      ["JOB", 2],
      ["#1", 2],
      ["machine", 3],
      ["nobody", 0],
      ["job 2", 1],
    ]) {
      await page.fill("#search", query);
      assert.equal(await text(page, "#found"), `${found} found`, query);
    }
    assert.match(await text(page, "#history"), /^job #2/);
    await page.fill("#search", "");
    await page.click("#zoom-all");
    await page.click("#by-resource");
    await page.mouse.move(...(await onGantt(page, 3 / 8, 63)));
    assert.equal(await text(page, "#tip"), "rush #1 holds 1 unit of machine 2 to 4, for 2");
    assert.ok(await painted(page, "#gantt-canvas", VERMILION));

    await page.fill("#slider", "0.8125");
    assert.equal(await text(page, "#clock"), "t = 6.5");
    assert.match(await text(page, "#stations"), /0 waiting In use job #2 Queue$/);
    await page.selectOption("#speed", "4");
    await page.click("#play");
    await page.waitForFunction(() => document.getElementById("clock").textContent === "t = 8");
    assert.equal(await text(page, "#play"), "Play");
    assert.match(await text(page, "#stations"), /0 of 1 in use/);

    assert.match(await text(page, "#series"), /At most 1 .* Mean 87.5%/);
    assert.match(await text(page, "#histograms"), /1 of 3 waited. Mean 1.667, longest 5/);
    for (const [chart, colour] of [
      ["queue length", ORANGE],
      ["utilisation", BLUE],
    ]) {
      assert.ok(await painted(page, `canvas[aria-label="machine: ${chart}"]`, colour));
    }
  },

  async clock(page) {
    assert.match(await text(page, "header"), /times are in min, and 0 is Mon 22:00/);
    for (const [number, ending] of [
      [2, "left unserved at Mon 22:02"],
      [3, "failed at Mon 22:01"],
      [4, "killed at Mon 22:01"],
    ]) {
      await page.fill("#search", `caller ${number}`);
      assert.ok((await text(page, "#history")).includes(`Arrived at Mon 22:00, ${ending}`));
    }
    await page.fill("#search", "");
    await page.click("#zoom-all");
    assert.match(await text(page, "#window"), /^Mon 22:00 to Tue 02:00:/);
    for (const [scale, labels] of JSON.parse(fs.readFileSync(path.join(folder, "labels.json")))) {
      const word = ([scale, labels]) => {
        const own = clock;
        clock = scale;
        const worded = labels.map(([time]) => [time, when(time)]);
        clock = own;
        return worded;
      };
      assert.deepEqual(await page.evaluate(word, [scale, labels]), labels);
    }
  },

  async tangle(page) {
    await page.check("#follow");
    await page.click("#play");
    const before = await text(page, "#stations");
    await page.waitForFunction(
      (before) =>
        document.getElementById("stations").innerText.replace(/\s+/g, " ").trim() !== before,
      before,
    );
    await page.click("#play");
    assert.equal(await text(page, "#clock"), await text(page, "#clock"));
    await page.fill("#slider", "0.97");
    assert.match(
      await text(page, "#stations"),
      /^press0 of 0 in use.* no capacity .* hall5 inside$/,
    );
    await page.click("#by-resource");
    assert.match(await text(page, "#legend"), /^queue length no capacity order/);
    await page.screenshot({ path: path.join(folder, "resources.png") });
    await page.setViewportSize({ width: 420, height: 800 });
    await drawn(page);
    await page.screenshot({ path: path.join(folder, "narrow.png") });
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 420);
  },

  async large(page) {
    await page.click("#zoom-all");
    assert.match(await text(page, "#window"), /100,000 of 100,000/);
    await page.click("#by-resource");
    await page.click("#by-transaction");
    await page.fill("#search", "customer 99999");
    assert.match(await text(page, "#history"), /^customer #99999/);
    assert.ok(await painted(page, "#gantt-canvas", BLUE));
  },

  async instant(page) {
    await page.click("#play");
    assert.equal(await text(page, "#clock"), "t = 0");
  },

  async empty(page) {
    await page.click("#by-resource");
    assert.match(await text(page, ".warning"), /recorded no transaction/);
  },

  async hostile(page) {
    for (const part of [
      "h1",
      "#history h3",
      "#stations b",
      "#series figcaption",
      "th[scope=row]",
    ]) {
      assert.ok(
        (await text(page, part)).startsWith("=</script><!--<img src=x onerror=alert(1)>@@data@@"),
        part,
      );
    }
    assert.equal(await page.locator("img").count(), 0);
  },

  async day(page) {
    assert.equal(await text(page, "#contents"), "By period Statistics");
    assert.equal(
      await text(page, "#period-charts figcaption"),
      "agent: mean_wait all <img src=x> plain",
    );
    assert.equal(await page.locator("img").count(), 0);
    await page.hover("#period-charts canvas", { position: { x: 80, y: 100 } });
    assert.match(await text(page, "#tip"), /^00:00 all: not observed/);
    await page.selectOption("#period-figure", "mean_capacity");
    await drawn(page);
    await page.hover("#period-charts canvas", { position: { x: 640, y: 100 } });
    assert.equal(await text(page, "#tip"), "12:00 all: 3");
    await page.selectOption("#period-subject", "call");
    assert.match(await text(page, "#period-charts figcaption"), /^call: created/);
    assert.ok(await painted(page, "#period-charts canvas", ORANGE));
  },

  async days(page) {
    assert.equal(await text(page, "#period-note"), "Means with 95% confidence intervals");
    assert.equal(await page.locator("#period-charts figure").count(), 3);
    assert.doesNotMatch(await text(page, "#metric"), /period/);
    await page.selectOption("#period-figure", "within[1]");
    await drawn(page);
    await page
      .locator("#period-charts canvas")
      .first()
      .hover({ position: { x: 640, y: 100 } });
    assert.match(
      await text(page, "#tip"),
      /^12:00 agents=3: 0\.\d+ ± 0\.\d+ \(n = 20\) agents=4: /,
    );
  },

  async study(page) {
    assert.equal(await text(page, "#contents"), "Scenarios Warm-up");
    assert.match(await page.inputValue("#metric"), /mean_wait$/);
    assert.ok(await painted(page, "#warm-ups canvas", BLUE));
    await page.selectOption("#metric", "teller.capacity");
    assert.ok(await painted(page, "#intervals canvas", BLUE));
    await page.hover("#intervals canvas", { position: { x: 400, y: 52 } });
    assert.match(await text(page, "#tip"), /^tellers=4 4 ± 0 from 10 observations/);
  },
};

async function check(browser, name) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 900 } });
  const [url, faults] = [pathToFileURL(path.join(folder, `${name}.html`)).href, []];
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  page.on("pageerror", (error) => faults.push(error.stack));
  page.on("dialog", (dialog) => faults.push(dialog.message()) && dialog.dismiss());
  page.on("request", (request) => request.url() !== url && faults.push(request.url()));
  try {
    await page.goto(url);
    await drawn(page);
    console.log(
      `${name} is drawn after ${Math.round(await page.evaluate(() => performance.now()))} ms`,
    );
    await page.screenshot({ path: path.join(folder, `${name}.png`), fullPage: true });
    await CHECKS[name](page);
    await drawn(page);
  } finally {
    assert.deepEqual(faults, []);
  }
  await page.close();
}

async function main() {
  const onPath = process.env.PATH.split(path.delimiter).map((bin) => path.join(bin, "chromium"));
  const executablePath = process.env.CHROMIUM ?? onPath.find(fs.existsSync);
  assert.ok(executablePath, "there is no chromium on the PATH; install it, or set CHROMIUM");
  const browser = await chromium.launch({ executablePath, args: FLAGS });
  try {
    for (const name of Object.keys(CHECKS)) await check(browser, name);
  } finally {
    await browser.close();
  }
}

main();
