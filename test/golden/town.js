import { solidOfScatter } from "#dist/shared/collision/scatter-solid.js";
import { Random } from "#dist/shared/math/seed.js";
import { push } from "#dist/shared/movement/push.js";
import { step } from "#dist/shared/movement/step.js";
import { facingOf, turn } from "#dist/shared/movement/turn.js";
import { Ground } from "#dist/shared/planet/ground.js";
import { Site, wander } from "../shared/movement/site.js";

/** A player's and then a vehicle's body after every tick of a fixed course through a walled town at a place. */
export function walkTown(planet, place) {
  const random = new Random("golden", "town");
  const site = new Site({ radius: planet.radius, ...place });
  site.ground = new Ground(planet, planet.relief);
  const baseM = planet.heightAt(place);
  for (const bearing of [0, 90, 180, 270]) {
    site.build({ parts: [{ offset: [0, -30, 16], box: [40, 200, 0.05] }] }, [0, 0, baseM], bearing);
  }
  site.town(random, 60, 15);
  site.solids.set(solidOfScatter({ id: "tree", kind: "conifer", position: site.point(1, 3), size: 1.2 }));

  const vehicle = { size: { radius: 0.8, height: 1.2 }, runSpeed: 25, acceleration: 12 };
  return [{ maxSlope: 40 }, vehicle].flatMap((settings) => {
    const { body, nearby, rules } = site.walker([0, 0], { flySpeed: 5, ...settings });
    const facing = facingOf(body.position, 0);
    return wander(random, 50).flatMap(([controls, seconds], leg) => {
      if (leg % 10 === 9) push(body, { east: 30, north: -8, up: 4 });
      if (leg % 20 === 5) site.build({ cylinder: [1, 1.5] }, Object.values(site.locate(body.position)));
      const input = { ...site.input(controls), heading: (37 * leg) % 256 };
      return Array.from({ length: Math.round(20 * seconds) }, () => {
        step(body, settings === vehicle ? turn(body, facing, input, 120) : input, site.ground, rules, nearby);
        return { position: [...body.position], velocity: [...body.velocity], mode: body.mode };
      });
    });
  });
}
