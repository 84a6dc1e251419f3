// A bot that plays the whole game: `terrella bots --script examples/homestead/bot.js`.
import { latLonOf } from "terrella";
import { beside, CAMPS, canPay, CLAIM_COST, DEALS, HOME, HUNT_M, MOON, STAGES } from "./rules.js";

/** Bots settle this far round the camp. */
const SPREAD_M = 700;

export const joinOptions = () => ({ seed: undefined, world: HOME });

export default async function play(session, bot) {
  const { me, planet } = session;
  const camp = CAMPS[session.world];
  const any = (list) => list[Math.floor(Math.random() * list.length)];
  const find = (type, test = () => true) =>
    [...session.entities.values()].filter((each) => each.type === type && test(each));
  const own = (type) => find(type, ({ owner }) => owner === me.id);
  const has = (price) => canPay(me.account.goods, price);

  /** A refusal is part of the game, and the report counts it. */
  async function ask(type, payload) {
    await bot.sleep(300);
    return session.request(type, payload).catch(() => undefined);
  }

  /** Goes round what is in the way by trial. */
  async function goTo(place, withinM = 5) {
    for (let tries = 0; tries < 4; tries++) {
      if (await bot.walkTo(place, { withinM, run: true })) return true;
      await bot.walkTo(beside(planet, me, me.heading, any([-12, 12]), -4), { run: true, forMs: 2000 });
    }
    return false;
  }
  const wander = (metres) => goTo(beside(planet, me, 360 * Math.random(), 0, metres));

  async function drive(place) {
    const driven = ({ id, type }) =>
      type === "buggy" && [...session.players.values()].some(({ mount }) => mount?.id === id);
    const lift = [...session.actors.values()].find(
      (actor) => planet.distance(me, actor) < 10 && driven(actor),
    );
    if (lift) {
      await ask("ride", lift.id);
      await bot.sleep(3000);
      await ask("alight");
    }
    await ask("ride");
    await bot.walkTo(place, { withinM: 15 });
    await ask("alight");
    await goTo(place, 6);
  }

  async function gather(price) {
    for (let tries = 0; tries < 12 && !has(price); tries++) {
      const rocks = has({ wood: price.wood ?? 0 });
      const near = async (rangeM) =>
        (await session.terrain.scatterNear(me, rangeM)).filter(({ kind }) => (kind === "rock") === rocks);
      const item = any(await near(40)) ?? any((await near(120)).slice(0, 3));
      if (!item) await wander(120);
      else if (await goTo(latLonOf(item.position)))
        await session.edit({ kind: "remove", scatterId: item.id }).catch(() => {});
    }
  }

  async function goHome() {
    await ask("home");
    await bot.sleep(1000);
    for (const bed of own("bed")) if (bed.data.state !== "growing") await ask("farm", bed.id);
  }

  async function mine() {
    await wander(30);
    const heading = 360 * Math.random();
    for (let stretch = 0; stretch < 6 && !has({ ore: 2 }); stretch++) {
      session.input({ heading });
      if (!(await ask("dig", { pitch: -25 }))) return;
      await bot.walkTo(beside(planet, me, heading, 0, 4.5), { withinM: 1.5, forMs: 1200 });
    }
  }

  async function hunt() {
    const [deer] = [...session.actors.values()]
      .filter(({ type }) => type === "deer")
      .sort((a, b) => planet.distance(me, a) - planet.distance(me, b));
    if (!deer || !(await goTo(deer, HUNT_M / 2))) return;
    await bot.sleep(300);
    const raised = ({ position }, metres) => position.map((part) => part * (1 + metres / planet.radius));
    const origin = raised(me, 1.7);
    const direction = raised(deer, 1).map((part, axis) => part - origin[axis]);
    await session.request("hunt", { origin, direction }).catch(() => {});
  }

  async function useChest() {
    for (const door of own("door")) await ask("door", door.id);
    for (const { id, data } of own("chest")) {
      await ask("move", Math.random() < 0.5 ? { id, put: { wheat: 1 } } : { id, take: { wheat: 1 } });
      await ask("lock", { id, locked: !data.locked });
    }
  }

  async function trade() {
    await drive(camp);
    const offer = any(find("offer", ({ data }) => has(data.pay)));
    if (offer) await ask("accept", offer.id);
    const spare = any(["wood", "stone", "wheat"].filter((good) => has({ [good]: 1 })));
    if (spare)
      await ask("offer", { get: { good: spare, count: 1 }, pay: { good: any(["wood", "wheat"]), count: 1 } });
    if (has(DEALS[1].pay)) await ask("deal", 1);
    if (!has({ ticket: 1 }) && has(DEALS[0].pay)) await ask("deal", 0);
  }

  async function launch() {
    await goTo(beside(planet, camp, 0, 4, 4));
    await ask("launch");
    await bot.sleep(1000);
  }

  while (session.world === MOON) {
    await gather({ moonstone: 2 });
    await launch();
  }
  if (!me.data.home)
    await drive(beside(planet, camp, 360 * Math.random(), 0, SPREAD_M * Math.sqrt(Math.random())));
  while (!me.data.home) {
    await gather(CLAIM_COST);
    await ask("claim");
    if (!me.data.home) await wander(40);
  }
  for (;;) {
    await goHome();
    const stage = STAGES[own("plot")[0]?.data.stage];
    if (stage) {
      await gather(stage.cost);
      await goHome();
      await ask("build");
    } else await useChest();
    if (!has({ hide: 1 })) await hunt();
    if (!has({ ore: 2 })) await mine();
    if (stage) continue;
    await goHome();
    await trade();
    if (has({ ticket: 1 })) await launch();
  }
}
