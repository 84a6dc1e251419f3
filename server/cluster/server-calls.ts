import type { Json } from "../../shared/generators/generator.ts";
import type { Untyped } from "../../shared/protocol/game-types.ts";
import type { SpecInput } from "../../shared/planet/spec.ts";
import type { ClusterNode } from "./node.ts";
import type { BanOptions, Declared, WorldHandle } from "../game/api.ts";
import type { Ban } from "../store/store.ts";

/** What a program can do with its server's worlds and players, from any process of a cluster. */
export interface ServerCalls<Data = Json, D extends Declared = Untyped> {
  /** A world that is stored, or that the options name. The handle fails as `fenced` once it is reset or deleted. */
  world(name: string): Promise<WorldHandle<Data, D>>;
  /**
   * Puts an empty world in its place, and runs `onCreate`. Accounts and bans stay. `spec` is laid over the spec that
   * the options give this world, or else over its old one.
   */
  resetWorld(name: string, spec?: Partial<SpecInput>): Promise<void>;
  /** Resolves with whether there was such a world. */
  deleteWorld(name: string): Promise<boolean>;
  /** Removes a player from every world, and keeps them out. */
  ban(playerId: string, options?: BanOptions): Promise<void>;
  unban(playerId: string): Promise<void>;
  /** Those that are in force. */
  bans(): Promise<Ban[]>;
}

/** `node` gives the server's node, which is a new one after each restart. */
export function serverCallsOf<Data, D extends Declared>(node: () => ClusterNode): ServerCalls<Data, D> {
  return {
    world: (name) => node().worlds.world(name) as never,
    async resetWorld(name, spec) {
      await node().worlds.reset(name, spec);
    },
    deleteWorld: (name) => node().worlds.delete(name),
    async ban(playerId, options) {
      await node().moderation.ban(playerId, options);
    },
    unban: (playerId) => node().moderation.unban(playerId),
    bans: () => node().moderation.bans(),
  };
}
