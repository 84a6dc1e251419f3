// Players run over borders while they edit, ask and send. The game writes each action's number into its player's data,
// so the store tells afterwards what took effect, how often, and in what order.

import { sleep } from "#dist/shared/clock.js";
import { veto } from "#dist/server/index.js";
import { storedEdits } from "../agreement.js";
import { BORDER, CORNER, PLANET, REGION_DEPTH } from "../terrain.js";

const DEGREES_PER_METRE = 180 / Math.PI / PLANET.radius;
const HOME_RANGE_M = 45;
const SPEED = 40;
const [LEAVE_CHANCE, RECONNECT_CHANCE] = [0.01, 0.01];
/** Enough that all stay in sight of each other. More would make each room listen to dozens of regions. */
const VIEW_RANGE_M = 300;

/** An edit carries its number in its radius. */
const radiusOf = (n) => 8 + n / 1024;
const numberOf = ({ radius }) => (radius - 8) * 1024;
const appending = (list, item) => (data) => ({ ...data, [list]: [...data[list], item] });

/** `plans` tells the hooks what each action is to do, by the player's name and the action's number. */
function gameOf(clock, plans) {
  /** What every action does first: perhaps wait, and perhaps refuse. */
  async function begin(player, n) {
    const plan = plans.get(`${player.name} ${n}`);
    if (plan.waitMs) await sleep(clock, plan.waitMs);
    if (plan.refused) throw veto("Not this one.");
    return plan;
  }

  return {
    playerData: { notes: [], gifts: [] },
    movement: { runSpeed: SPEED, swimSpeed: SPEED, flySpeed: SPEED },
    onTeleport: () => true,
    async onEdit(_world, player, edit, changes) {
      await begin(player, numberOf(edit));
      changes.updatePlayer(player, appending("notes", numberOf(edit)));
    },
    messages: {
      async note(world, player, n) {
        const { giveTo, flag, unawaited } = await begin(player, n);
        const exists = flag && (await world.entity(flag.id));
        const committing = world.commit((changes) => {
          changes.updatePlayer(player, appending("notes", n));
          if (giveTo) changes.updatePlayer(giveTo, appending("gifts", `${player.name} ${n}`));
          if (flag && !exists) changes.createEntity({ ...flag, type: "flag", data: 1 });
          else if (flag?.pull) changes.removeEntity(flag.id);
          else if (flag) changes.updateEntity(flag.id, ({ data }) => ({ at: flag.at, data: data + 1 }));
        });
        if (!unawaited) await committing;
      },
      shout: (world, player, n) => world.broadcast("shout", [player.name, n]),
      whisper(world, player, { n, to }) {
        world
          .playersNear(player, 500)
          .find(({ id }) => id === to)
          ?.send("whisper", [player.name, n]);
      },
      async throw(world, player, { whom, place }) {
        await world
          .playersNear(player, 500)
          .find(({ id }) => id === whom)
          ?.teleport(place);
      },
    },
  };
}

/** What is wrong with some numbers that should rise: one that is there twice, or one that was overtaken. */
function* orderFaults(numbers, what) {
  const at = numbers.findIndex((n, index) => index > 0 && n <= numbers[index - 1]);
  if (at < 0) return;
  const fault = numbers.indexOf(numbers[at]) < at ? "twice" : `after ${numbers[at - 1]}`;
  yield `${what} ${numbers[at]} took effect ${fault}.`;
}

export function notes(run) {
  const { simulation, clients } = run;
  const { dice } = simulation;
  const regionDepth = dice.chance(0.85) ? REGION_DEPTH : undefined;
  const home = dice.chance(0.7) ? BORDER : CORNER;
  const plans = new Map();
  const tethered = new Set();

  const somewhere = () => {
    const degrees = () => dice.between(-HOME_RANGE_M, HOME_RANGE_M) * DEGREES_PER_METRE;
    return { lat: home.lat + degrees(), lon: home.lon + degrees() };
  };
  const another = (client) => dice.pick(clients.filter((other) => other !== client)).id;
  const plan = (client, n, more) => {
    // A few outlast the time that a hook has.
    const waitMs = dice.chance(0.25) ? dice.spread(1, dice.chance(0.04) ? 12_000 : 300) : 0;
    plans.set(`${client.name} ${n}`, { waitMs, refused: dice.chance(0.1), ...more });
    return n;
  };
  const planNote = (client, n, more) =>
    plan(client, n, {
      giveTo: dice.chance(0.4) && another(client),
      flag: dice.chance(0.5) && { id: dice.pick(["red", "blue"]), at: somewhere(), pull: dice.chance(0.2) },
      ...more,
    });

  const ACTIONS = {
    edit: (client, n) =>
      client.session.edit({
        kind: "raise",
        at: client.session.me,
        radius: radiusOf(plan(client, n)),
        amount: 0.2,
      }),
    request: (client, n) => client.session.request("note", planNote(client, n)),
    send: (client, n) => client.session.send("note", planNote(client, n, { unawaited: dice.chance(0.3) })),
    shout: ({ session }, n) => session.request("shout", n),
    whisper: (client, n) => client.session.request("whisper", { n, to: another(client) }),
    teleport: ({ session }) => session.teleport(somewhere()),
    throw: (client) => client.session.request("throw", { whom: another(client), place: somewhere() }),
  };
  const kinds = ["edit", "request", ...Object.keys(ACTIONS), "edit", "request", "send"];

  function steer({ session }) {
    const [{ lat, lon }, goal] = [session.me, somewhere()];
    const heading = (Math.atan2(goal.lon - lon, goal.lat - lat) * 180) / Math.PI;
    session.input({ forward: 1, run: true, heading, jump: dice.chance(0.1) });
  }

  /** Turns a player round when they have run too far. */
  function tether(client) {
    const { session } = client;
    tethered.add(session);
    session.on("frame", () => {
      if (session.stats.frames % 8 !== 0 || !client.acting) return;
      const { lat, lon } = session.me;
      if (Math.hypot(lat - home.lat, lon - home.lon) > HOME_RANGE_M * DEGREES_PER_METRE) steer(client);
    });
  }

  async function* writeFaults(client) {
    const { name, actions } = client;
    const recordOf = (id) => simulation.store.player(client.session.world, id);
    const { notes: stored } = (await recordOf(client.id)).data;
    const edits = (await storedEdits(simulation, client)).map(numberOf);
    yield* orderFaults(stored, `${name}'s action`);
    yield* orderFaults(edits, `${name}'s edit`);
    for (const { n, kind, outcome } of actions.filter((action) => plans.has(`${name} ${action.n}`))) {
      const { giveTo, refused } = plans.get(`${name} ${n}`);
      const what = `${name}'s ${kind} ${n}`;
      const times = Number(stored.includes(n));
      if (outcome === "done" && !times) yield `${what} was acknowledged, and is lost.`;
      if ((outcome === "refused" || refused) && times) yield `${what} was refused, and is stored.`;
      const gifts = giveTo && (await recordOf(giveTo)).data.gifts.filter((gift) => gift === `${name} ${n}`);
      if ((giveTo && gifts.length !== times) || (kind === "edit" && edits.includes(n) !== stored.includes(n)))
        yield `${what} is stored in part.`;
    }
  }

  /** Messages are never doubled. Where nothing went wrong, each shout also reaches everyone. */
  function* messageFaults(hearer, messages) {
    for (const { name, actions } of clients) {
      const heard = messages.filter(([, [from]]) => from === name).map(([, [, n]]) => n);
      const twice = heard.find((n, at) => heard.indexOf(n) < at);
      if (twice) yield `${hearer.name} heard ${name}'s message ${twice} twice.`;
      if (run.faults > 0 || hearer.breaks > 0) continue;
      const missed = actions.find(
        ({ n, kind, outcome }) => kind === "shout" && outcome === "done" && !heard.includes(n),
      );
      if (missed) yield `${hearer.name} never heard ${name}'s shout ${missed.n}.`;
    }
  }

  return {
    serverOptions: (clock) => ({
      regionDepth,
      limits: { viewRangeM: VIEW_RANGE_M },
      game: gameOf(clock, plans),
    }),
    joinOptions: () => ({ spawn: somewhere() }),

    async act(client) {
      if (!tethered.has(client.session)) tether(client);
      if (dice.chance(0.4)) steer(client);
      if (dice.chance(LEAVE_CHANCE)) await client.comeBack();
      else if (dice.chance(RECONNECT_CHANCE)) void client.session.reconnect();
      const kind = dice.pick(kinds);
      client.attempt(kind, (n) => ACTIONS[kind](client, n));
    },

    async check() {
      const faults = clients.flatMap((client) =>
        client.heard.flatMap((messages) => [...messageFaults(client, messages)]),
      );
      for (const client of clients) for await (const fault of writeFaults(client)) faults.push(fault);
      return faults;
    },
  };
}
