import { expect } from "vitest";
import { bucketsOf } from "#dist/shared/edits/buckets.js";
import { EditIndex } from "#dist/shared/edits/edit-index.js";
import { createPlanet, directionOf } from "#dist/shared/index.js";
import { Ground } from "#dist/shared/planet/ground.js";
import { offset } from "./server.ts";

/** Makes edits that can be told apart by their radius, and checks the store and the clients against them. */
export class Audit {
  acknowledged = new Map();
  failures = new Set();
  #random;
  #count = 0;

  constructor(random) {
    this.#random = random;
  }

  /** Whether it was acknowledged. */
  async edit(session) {
    const near = () => this.#random.between(-8, 8);
    const kind = ["raise", "lower", "flatten", "crater"][++this.#count % 4];
    const request = {
      kind,
      at: offset(session.me, near(), near()),
      radius: 6 + this.#count / 1e6,
      amount: 0.2,
    };
    try {
      this.acknowledged.set(request.radius, await session.edit(request));
      return true;
    } catch (error) {
      this.failures.add(error.code);
      return false;
    }
  }

  /** No acknowledged edit is lost, none is doubled, and every session's ground is the store's. */
  async expectAgreement(store, sessions) {
    const [{ world, spec }] = sessions;
    const stored = (await Promise.all(sessions.map(({ me }) => store.editsBy(world, me.id, 0, 1e6)))).flat();
    const byRadius = new Map(stored.map((edit) => [edit.radius, edit]));
    expect(stored.length).toBe(byRadius.size);
    expect([...this.acknowledged.keys()].map((radius) => byRadius.get(radius))).toEqual([
      ...this.acknowledged.values(),
    ]);

    const planet = createPlanet(spec);
    const index = new EditIndex(planet);
    for (const edit of stored.sort((a, b) => a.seq - b.seq)) {
      for (const { bucket } of bucketsOf(planet, edit)) index.add(bucket, [edit]);
    }
    const ground = new Ground(planet, index.over(planet.relief));
    const agrees = (session) =>
      [-9, -3, 0, 4, 8].every((metres) => {
        const place = offset(session.me, metres, -metres / 2);
        return session.heightAt(place) === ground.sample(directionOf(place)).heightM;
      });
    await expect
      .poll(() => sessions.filter((session) => !agrees(session)).length, { timeout: 20_000 })
      .toBe(0);
  }
}
