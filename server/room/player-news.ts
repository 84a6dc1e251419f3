import { every, type Cancel } from "../../shared/clock.ts";
import type { Bus, RoomServices } from "./needs.ts";

/** The bus may lose a message, so a room also looks and speaks this often. */
const REMIND_MS = 30_000;

/** `accountBy` is the room that changed an account, and so knows of it already. */
type News = { readonly accountBy: string | null } | Login;

interface Login {
  readonly world: string;
  /** On the store's clock. */
  readonly login: number;
}

export interface NewsListener {
  onAccountChanged(): void;
  /** The player has logged in to another world since, and the game allows one at a time. */
  onReplaced(): void;
}

export interface NewsOptions extends Pick<RoomServices, "clock" | "game"> {
  readonly bus: Bus;
  readonly roomId: string;
  readonly world: string;
}

const topicOf = (playerId: string) => `player:${playerId}`;

export function announceAccount(bus: Bus, playerId: string, roomId: string | null = null): void {
  bus.publish(topicOf(playerId), { accountBy: roomId } satisfies News);
}

/** What a room hears of its players from other worlds. Each player has a topic, so only their own rooms hear it. */
export class PlayerNews {
  readonly #options: NewsOptions;

  constructor(options: NewsOptions) {
    this.#options = options;
  }

  watch(playerId: string, login: number, listener: NewsListener): Cancel | undefined {
    const { bus, clock, game, roomId, world } = this.#options;
    if (game.accountData === undefined && !game.oneWorldAtATime) return undefined;
    let watching = true;
    const announceLogin = () => bus.publish(topicOf(playerId), { world, login } satisfies News);
    const subscription = bus.subscribe(topicOf(playerId), (news: News) => {
      if ("accountBy" in news) return news.accountBy === roomId ? undefined : listener.onAccountChanged();
      if (news.world === world) return;
      // The later login stays, whichever of the two rooms speaks first.
      if (news.login > login || (news.login === login && news.world > world)) listener.onReplaced();
      else announceLogin();
    });
    const catchUp = (): void => {
      if (watching && game.accountData !== undefined) listener.onAccountChanged();
      if (watching && game.oneWorldAtATime) announceLogin();
    };
    void subscription.ready.then(catchUp);
    const stopReminders = every(clock, REMIND_MS, catchUp);
    return () => {
      watching = false;
      stopReminders();
      subscription.close();
    };
  }
}
