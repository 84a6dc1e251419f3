import type { GameWorld } from "./api.ts";
import type { GameContext } from "./context.ts";
import { isPromise } from "./hooks.ts";
import type { RoomBodies } from "./room-bodies.ts";

/** Runs `onHit` for the projectiles that have met something on this tick, and `onTick` for all other actors. */
export function runActorHooks(
  { game, hooks, world }: GameContext,
  gameWorld: GameWorld,
  bodies: RoomBodies,
): void {
  const { own, ended } = world.actors;
  for (const actor of own.values()) {
    const { name } = actor.type;
    const definition = game.actors![name]!;
    const hit = actor.flight && ended.get(actor);
    if (hit === null || actor.leaving || !definition[hit ? "onHit" : "onTick"]) continue;
    // Thousands run on each tick, so only one that fails or is not yet done gets a promise.
    let result: unknown;
    try {
      const handle = bodies.handleOf(actor.mover);
      result = hit ? definition.onHit!(gameWorld, handle, hit) : definition.onTick!(gameWorld, handle);
    } catch (error) {
      result = Promise.reject(error as Error);
    }
    if (isPromise(result)) void hooks.tell(`actors.${name}.${hit ? "onHit" : "onTick"}`, () => result);
  }
}
