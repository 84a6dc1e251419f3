import type { Json } from "../../shared/generators/generator.ts";
import type { JoinOptions } from "./options.ts";
import { Session } from "./session.ts";
import { systemPlatform } from "./system-platform.ts";

/**
 * Joins a world, through a server's address or any of a cluster's. It resolves once the player is in;
 * `session.terrain.ready()` waits for the view.
 */
export function joinPlanet<Data = Json>(
  addresses: string | readonly string[],
  options: JoinOptions,
): Promise<Session<Data>> {
  return Session.join(addresses, options, systemPlatform);
}
