// Two counts of all the goods in a game of Homestead, which must agree. Neither uses the server's own bookkeeping.
import { CAMPS, CLAIM_COST, DEALS, GOODS, HARVEST, QUARRY } from "../../../examples/homestead/rules.js";
import { REGROW_MS, SPOIL, STAGES, yieldOf } from "../../../examples/homestead/rules.js";

function add(sum, goods, sign = 1) {
  for (const [good, count] of Object.entries(goods)) sum[good] = (sum[good] ?? 0) + sign * count;
}

/** What there should be, by the rules and by the answers that players got. */
export class Ledger {
  goods = {};
  /** Each tree or deer that has paid, and when. */
  payments = [];
  #stages = new Map();
  #open = new Set();
  #closed = false;

  /** Counts all that a session does from now on. */
  watch(session) {
    const [request, edit] = [session.request.bind(session), session.edit.bind(session)];
    session.request = (type, payload) =>
      this.#track(
        () => request(type, payload),
        (answer) => this.#onAnswer(session, type, payload, answer),
      );
    session.edit = (given) =>
      this.#track(
        () => edit(given),
        () => {
          this.#notePayment(session, given.scatterId);
          add(this.goods, yieldOf(session.planet.scatterItem(given.scatterId).kind, session.world));
        },
      );
    return session;
  }

  /** Takes in what the ledger of another process has counted. */
  include({ goods, payments }) {
    add(this.goods, goods);
    this.payments = this.payments.concat(payments);
  }

  /** Lets nothing more be sent, and waits for the answers that are on their way. */
  async close() {
    this.#closed = true;
    await Promise.allSettled(this.#open);
  }

  /** What is wrong, in words: nothing if all agrees. */
  faultsAgainst(stored) {
    const wrong = GOODS.map((good) => [good, (stored[good] ?? 0) - (this.goods[good] ?? 0)])
      .filter(([, more]) => more !== 0)
      .map(([good, more]) => `${Math.abs(more)} ${good} ${more > 0 ? "made" : "lost"}`);
    return [...wrong, ...this.#paidTwice()];
  }

  async #track(send, count) {
    if (this.#closed) return new Promise(() => {});
    const counted = send().then((answer) => {
      count(answer);
      return answer;
    });
    this.#open.add(counted);
    return counted.finally(() => this.#open.delete(counted));
  }

  #onAnswer(session, type, payload, answer) {
    const { goods } = this;
    if (type === "claim") add(goods, CLAIM_COST, -1);
    if (type === "farm" && answer === "harvested") add(goods, HARVEST);
    if (type === "dig") add(goods, SPOIL[answer]);
    if (type === "hunt") {
      this.#notePayment(session, answer);
      add(goods, QUARRY);
    }
    if (type === "deal") {
      add(goods, DEALS[payload].get);
      add(goods, DEALS[payload].pay, -1);
    }
    if (type === "build") {
      const house = `${session.world} ${session.me.id}`;
      const stage = this.#stages.get(house) ?? 0;
      this.#stages.set(house, stage + 1);
      add(goods, STAGES[stage].cost, -1);
    }
  }

  #notePayment({ world, now }, id) {
    this.payments.push({ key: `${world} ${id}`, atMs: now });
  }

  #paidTwice() {
    const lastMs = new Map();
    const twice = [];
    for (const { key, atMs } of this.payments.toSorted((a, b) => a.atMs - b.atMs)) {
      // The answer comes a little after the commit from which regrowth is timed.
      if (atMs - lastMs.get(key) < 0.9 * REGROW_MS) twice.push(`${key} paid twice`);
      lastMs.set(key, atMs);
    }
    return twice;
  }
}

/** What there is: in accounts, chests and offers, in both worlds. */
export async function storedGoods(server) {
  const goods = {};
  const counted = new Set();
  for (const name of Object.keys(CAMPS)) {
    const world = await server.world(name);
    for await (const { id } of world.storedPlayers()) {
      if (!counted.has(id)) add(goods, (await world.account(id)).goods);
      counted.add(id);
    }
    for await (const { secret } of world.entities({ type: "chest" })) add(goods, secret);
    for await (const { data } of world.entities({ type: "offer" })) add(goods, data.get);
  }
  return goods;
}
