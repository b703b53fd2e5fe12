/** The page of `--ui` in Chromium, fed by a tracer in virtual time. */

import assert from "node:assert/strict";
import * as q from "../../mod.ts";
import { serveUi } from "../../cli/ui/server.ts";
import { until } from "../support/until.ts";
import { tracedHouse } from "../trace/support.ts";
import { chromiumTest, visit } from "./chromium.ts";

const { NoValue } = q;

/** Runs `script` in a house, and opens its page. */
async function open(script, browserOptions = {}) {
  const stack = new AsyncDisposableStack();
  const ui = stack.use(serveUi());
  const house = stack.use(
    tracedHouse({ send: ui.add("home.ts").update, print: undefined }),
  );
  await script(house);
  await house.advance(0);
  house.tracer.flush();
  const { page, problems } = stack.use(await visit(ui.url, browserOptions));
  await page.waitForSelector(".box");
  stack.defer(() => assert.deepEqual(problems, []));
  return {
    ui,
    house,
    page,
    box: (name) => page.locator(".box", { has: page.getByText(name, { exact: true }) }),
    names: async (selector) => (await page.locator(`${selector} .name`).allInnerTexts()).sort(),
    [Symbol.asyncDispose]: () => stack.disposeAsync(),
  };
}

async function hall(house) {
  await house.setProperty("hall/lux", 12);
  const occupied = q.hold(q.watchEvent("hall/motion"), "5m");
  q.setProperty(
    "hall/light",
    q.noRepeat(occupied.and(q.getProperty("hall/lux", NoValue).lt(30))),
  );
  q.setProperty(
    "washer/watts",
    q.getProperty("washer/plug", NoValue).map((p) => p.ENERGY.Power),
  );
  await house.advance("1m");
  await house.sendEvent("hall/motion", true);
  await house.advance("2m");
}

chromiumTest(
  "the page shows the graph live, and lights the path to a publish",
  async () => {
    await using shown = await open(hall);
    const { page, house, box, names } = shown;
    const xs = [];
    for (const name of ["hall/lux", "lt 30", "and", "noRepeat", "hall/light"]) {
      xs.push((await box(name).boundingBox()).x);
    }
    assert.deepEqual(xs, xs.toSorted((a, b) => a - b));
    assert.equal(await page.locator(".edges path").count(), 8);
    assert.equal(await page.locator(".badge.timer").innerText(), "3m left");
    assert.deepEqual(await names(".unknown"), ["map", "washer/plug"]);
    assert.equal(
      await box("hall/lux").locator(".sparkline path").first().getAttribute(
        "d",
      ),
      "",
    );

    await house.setProperty("hall/lux", 80);
    await assert.rejects(house.setProperty("washer/plug", {}));
    await house.advance("1m");
    house.tracer.flush();
    await box("hall/lux").getByText("80").waitFor();
    assert.match(
      await box("hall/lux").locator(".sparkline path").first().getAttribute(
        "d",
      ),
      /^M\d/,
    );
    await page.locator(".faulty").click();
    assert.match(
      await page.locator("#details").innerText(),
      /reading 'Power'[^]*page_test\.ts:\d+/,
    );

    await page.locator("#publishes button", { hasText: "true" }).click();
    assert.deepEqual(
      await names(".lit"),
      ["and", "hall/light", "hall/motion", "noRepeat", "occupied hold 5m"],
    );
    assert.deepEqual(await names(".involved"), ["hall/lux", "lt 30"]);
    assert.equal(await page.locator(".edges .lit").count(), 4);
    assert.equal(await box("hall/lux").locator(".content").innerText(), "12");
    assert.match(
      await page.locator(".explanation").innerText(),
      /message on hall\/motion: true/,
    );
    await page.getByRole("button", { name: "Latest" }).click();
    assert.deepEqual(await names(".lit"), []);
  },
);

chromiumTest(
  "the page works by keyboard, in the dark and at a phone's width",
  async () => {
    await using shown = await open(hall, {
      viewport: { width: 360, height: 700 },
    });
    const { page, names } = shown;
    const press = async (...keys) => {
      for (const key of keys) await page.keyboard.press(key);
    };
    await press("Tab", "Enter", "ArrowDown", "Enter");
    assert.match(await page.locator(".explanation").innerText(), /start-up/);
    await press("Escape", "Shift+Tab");
    assert.deepEqual([await names(".lit"), await names(":focus")], [[], [
      "hall/motion",
    ]]);
    await press(
      "ArrowRight",
      "ArrowRight",
      "ArrowRight",
      "ArrowRight",
      "Enter",
    );
    assert.match(await page.locator("#details h2").innerText(), /^hall\/light/);
    await press("/");
    await page.keyboard.type("washer/w");
    assert.deepEqual(await names(".box"), [
      "map",
      "washer/plug",
      "washer/watts",
    ]);

    const overflow = "document.documentElement.scrollWidth - innerWidth";
    assert.equal(await page.evaluate(overflow), 0);
    const red = async () =>
      Number(
        (await page.evaluate("getComputedStyle(document.body).backgroundColor"))
          .match(/\d+/),
      );
    assert.ok(await red() > 200);
    await page.emulateMedia({ colorScheme: "dark" });
    assert.ok(await red() < 50);
  },
);

chromiumTest(
  "topics, payloads and the words of the host stay text",
  async () => {
    const markup = `<img src=x onerror="document.title='ran'"><b>`;
    await using shown = await open(async (house) => {
      const heard = q.watchEvent(markup, { codec: "text" });
      q.sendEvent(`${markup}/out`, heard);
      heard.map((text) => {
        throw new Error(text);
      });
      await assert.rejects(house.sendEvent(markup, markup, { codec: "text" }));
    });
    const { page, ui } = shown;
    ui.add(markup).ended(markup);
    await page.locator("#publishes button").click();
    await page.locator(".box", { hasText: "map" }).click();
    for (
      const selector of [".reads .name", ".topic", ".explanation", "#details"]
    ) {
      assert.ok(
        (await page.locator(selector).textContent()).includes(markup),
        selector,
      );
    }
    await page.selectOption("#scripts", "2");
    await until(async () => await page.locator("#status").textContent() === markup);
    assert.equal(await page.locator("img, b").count(), 0);
  },
);

function rooms(count) {
  return async (house) => {
    const mode = q.getProperty("mode", "home");
    for (let i = 0; i < count; i++) {
      const occupied = q.hold(q.watchEvent(`room${i}/motion`), "5m");
      q.setProperty(`room${i}/light`, occupied.and(mode.eq("home")));
    }
    await house.advance(1);
    await house.sendEvent(`room${count - 1}/motion`);
  };
}

chromiumTest(
  "at 200 nodes every box is drawn, full size and clear of the others",
  async () => {
    await using shown = await open(rooms(40));
    const { page } = shown;
    assert.equal(await page.locator("#notice").innerText(), "201 nodes");
    const boxes = await page.locator(".box").evaluateAll((all) =>
      all.map((box) => {
        const name = box.firstChild;
        const isCut = name.scrollWidth > name.clientWidth;
        return {
          ...box.getBoundingClientRect().toJSON(),
          id: box.dataset.id,
          isCut,
        };
      })
    );
    assert.equal(new Set(boxes.map(({ id }) => id)).size, 201);
    for (const a of boxes) {
      const overlaps = (b) =>
        a.left < b.right && b.left < a.right && a.top < b.bottom &&
        b.top < a.bottom;
      assert.deepEqual([a.height, a.isCut, boxes.filter(overlaps).length], [
        54,
        false,
        1,
      ]);
    }
    const heights = await page.locator(".edges path").evaluateAll((all) =>
      all.map((path) => path.getBBox().height)
    );
    assert.ok(
      Math.max(...heights) < 200,
      "The shared input must not tangle the rooms.",
    );
  },
);

chromiumTest(
  "at 10,000 nodes the page says what it leaves out, and finds any of it",
  async () => {
    await using shown = await open(rooms(2000));
    const { page, names } = shown;
    const notice = await page.locator("#notice").innerText();
    assert.match(notice, /^Showing 300 of 10,001 nodes: 9,701 are left out/);
    assert.match(await page.locator("#count").innerText(), /^1,000 of 2,001/);

    await page.locator("#publishes button").first().click();
    assert.deepEqual(await names(".lit:not(.computes)"), ["room1999/light", "room1999/motion"]);
    await page.fill("#filter", "room1234/light");
    assert.deepEqual(await names(".reads"), ["mode", "room1234/motion"]);
  },
);
