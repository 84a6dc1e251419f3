import { Random } from "#dist/shared/math/seed.js";
import { Ground } from "#dist/shared/planet/ground.js";
import { Site, wander } from "../shared/movement/site.js";

/** A player after every tick of a fixed course: down a tunnel from its mouth, and about a mine with solids in it. */
export function walkMine(planet, place) {
  const random = new Random("golden", "mine");
  const site = new Site({ radius: planet.radius, ...place });
  site.ground = new Ground(planet, planet.relief).withHollows(site.ground.hollows);
  const mouthM = site.locate(site.point(0, -40)).z;
  const floorM = Math.min(mouthM, planet.heightAt(place)) - 12;
  site.mine(random, [0, 0, floorM], 60, 12);
  site.dig([0, -40, mouthM + 2], [0, 0, floorM], 2.5);
  for (let crate = 0; crate < 8; crate++)
    site.build({ box: [1, 2, 1] }, [random.between(-9, 9), random.between(3, 9), floorM - 3], 20 * crate);
  const { hold } = site.walker([0.5, -44], { flySpeed: 5 });
  const states = [[{}, 10], ...wander(random, 80)].flatMap(([controls, seconds]) => hold(controls, seconds));
  return states.map(({ position, speed, mode }) => ({ position, speed, mode }));
}
