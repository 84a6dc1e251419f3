import { quote, TerrellaError } from "../../shared/errors.ts";
import type { Json } from "../../shared/generators/generator.ts";
import type { GameContext } from "./context.ts";
import { frozen } from "./data.ts";

/** Reads players' data, from their avatars where that is known to be what the store has. */
export class PlayerData {
  /** Players here whose stored data may differ from their avatar's. */
  readonly doubtful = new Set<string>();
  readonly #context: GameContext;

  constructor(context: GameContext) {
    this.#context = context;
  }

  async read(id: string): Promise<Json> {
    const { world, store } = this.#context;
    const avatar = world.avatars.get(id);
    if (avatar && !this.doubtful.has(id)) return avatar.data;
    const record = await store.player(world.name, id);
    this.doubtful.delete(id);
    if (!record) throw new TerrellaError("not-found", `There is no player ${quote(id)}.`);
    const data = frozen(record.data);
    if (JSON.stringify(data) !== JSON.stringify(avatar?.data)) this.set(id, data);
    return data;
  }

  /** Takes in what has been stored, and tells the player. */
  set(id: string, data: Json): void {
    const avatar = this.#context.world.avatars.get(id);
    if (!avatar) return;
    avatar.data = data;
    this.#context.onPlayerData(avatar);
  }

  /** Makes the next read ask the store. Returns whether the player is here. */
  doubt(id: string): boolean {
    const here = this.#context.world.avatars.has(id);
    if (here) this.doubtful.add(id);
    else this.doubtful.delete(id);
    return here;
  }
}
