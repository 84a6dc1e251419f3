import { testGame } from "terrella/testing";
import { expect, it, onTestFinished, vi } from "vitest";
import { game, GROW_MS, options } from "../server/game.ts";

// The first test waits some seconds for the planet to be made.
vi.setConfig({ testTimeout: 60_000 });

async function start() {
  const test = await testGame(game, options);
  onTestFinished(() => test.close());
  const ada = await test.join({ name: "Ada" });
  const id = await ada.request("plant", { lat: ada.me.lat, lon: ada.me.lon });
  return { test, ada, id };
}

it("grows a seed into a pumpkin and two more seeds", async () => {
  const { test, ada, id } = await start();
  await expect(ada.request("pick", id)).rejects.toMatchObject({ code: "unripe" });
  await test.advance(GROW_MS);
  await ada.request("pick", id);
  expect(ada.me.data).toMatchObject({ seeds: 4, pumpkins: 1 });
});

it("keeps a pumpkin for its owner, over a restart and a day", async () => {
  const { test, ada, id } = await start();
  await ada.leave();
  await test.restart();
  await test.advance(24 * 3600_000);
  const bob = await test.join({ name: "Bob" });
  await test.until(() => bob.entities.get(id)?.data.ripe);
  await expect(bob.request("pick", id)).rejects.toMatchObject({ code: "not-yours" });
});
