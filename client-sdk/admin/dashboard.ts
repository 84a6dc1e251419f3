import * as actions from "./actions.ts";
import type { Api, Ban, FailedTimer, OnlinePlayer, PlayerRecord, World } from "./api.ts";
import { bar, button, byId, element, isolated, MAX_ROWS, note, show, showList } from "./dom.ts";
import { PlayerMap } from "./map.ts";

export interface Reporter {
  say(text: string): void;
  fail(error: unknown): void;
}

const json = (value: unknown) => element("pre", {}, JSON.stringify(value, null, 2));
const endOf = ({ untilMs }: Ban) =>
  untilMs === undefined ? "it is lifted" : new Date(untilMs).toLocaleString();

/** All that the page shows once the token is known. */
export class Dashboard {
  readonly #api: Api;
  readonly #reporter: Reporter;
  readonly #map: PlayerMap;
  readonly #worlds = byId<HTMLSelectElement>("worlds");
  readonly #filter = byId<HTMLInputElement>("filter");
  #worldName: string | undefined;
  #playerId: string | undefined;
  #online: readonly OnlinePlayer[] = [];
  #refreshes = 0;

  constructor(api: Api, reporter: Reporter) {
    this.#api = api;
    this.#reporter = reporter;
    this.#map = new PlayerMap(api, {
      onChoose: (id) => this.#choose(id),
      onError: (error) => reporter.fail(error),
    });
    this.#worlds.onchange = () => {
      this.#worldName = this.#worlds.value;
      this.#refreshSoon();
    };
    this.#filter.oninput = () => this.#showOnline();
    byId("find").onsubmit = (event) => {
      event.preventDefault();
      this.#choose(this.#filter.value.trim());
    };
    byId("reset").onclick = () => this.#act(actions.reset(api, this.#worlds.value));
  }

  /** Reads everything again. One that has been overtaken by a later call shows nothing. */
  async refresh(): Promise<void> {
    const [api, turn, playerId] = [this.#api, ++this.#refreshes, this.#playerId];
    const [{ worlds }, { players }, { bans }, record] = await Promise.all([
      api.get<{ worlds: World[] }>("worlds"),
      api.get<{ players: OnlinePlayer[] }>("players"),
      api.get<{ bans: Ban[] }>("bans"),
      playerId === undefined ? undefined : this.#read(playerId),
    ]);
    const world = worlds.find(({ name }) => name === (this.#worldName ?? players[0]?.world)) ?? worlds[0];
    const query = { world: world?.name ?? "", setAside: true, limit: MAX_ROWS + 1 };
    const failed = world && (await api.get<{ timers: FailedTimer[] }>("timers", query));
    if (turn !== this.#refreshes) return;
    this.#worldName = world?.name;
    this.#online = players.filter((player) => player.world === world?.name);
    this.#showWorlds(worlds, world, players);
    this.#map.update(world, this.#online, this.#playerId);
    this.#showOnline();
    this.#showTimers(query.world, failed?.timers ?? []);
    this.#showBans(bans);
    this.#showPlayer(record);
  }

  /** A record that cannot be read, as when a migration throws, must not keep its player from being banned or erased. */
  #read(player: string): Promise<PlayerRecord & { fault?: string }> {
    return this.#api.get<PlayerRecord>("player", { player }).catch(({ message }: Error) => ({
      player,
      known: true,
      account: null,
      ban: null,
      worlds: [],
      fault: message,
    }));
  }

  #refreshSoon(): void {
    this.refresh().catch((error: unknown) => this.#reporter.fail(error));
  }

  #choose(playerId: string | undefined): void {
    this.#playerId = playerId;
    this.#refreshSoon();
  }

  #act(outcome: actions.Outcome): void {
    const finish = async () => {
      const words = await outcome;
      if (words === undefined) return;
      this.#reporter.say(words);
      await this.refresh();
    };
    finish().catch((error: unknown) => this.#reporter.fail(error));
  }

  #link(id: string, text: string): HTMLElement {
    return button(isolated(text), () => this.#choose(id), "link");
  }

  #showWorlds(worlds: readonly World[], world: World | undefined, players: readonly OnlinePlayer[]): void {
    const counts = new Map<string, number>();
    for (const player of players) counts.set(player.world, (counts.get(player.world) ?? 0) + 1);
    const options = worlds.map(({ name }) => [`${name} (${counts.get(name) ?? 0} online)`, name] as const);
    show(this.#worlds, options, () => options.map(([text, name]) => new Option(text, name)));
    this.#worlds.value = world?.name ?? "";
    byId<HTMLButtonElement>("reset").disabled = !world;
    const { generator, seed, radius = 0 } = world?.spec ?? {};
    byId("spec").textContent = world
      ? `${generator}, seed “${seed}”, radius ${(radius / 1000).toLocaleString("en")} km`
      : "None is stored until a player joins.";
  }

  #showOnline(): void {
    const wanted = this.#filter.value.trim().toLowerCase();
    const matching = this.#online
      .filter(({ id, name }) => `${name}\n${id}`.toLowerCase().includes(wanted))
      .map(({ id, name, connected }) => ({ id, name, connected }))
      .sort((a, b) => a.name.localeCompare(b.name, undefined, { numeric: true }));
    showList(byId("players"), matching, {
      headings: ["Name", "Id"],
      empty: "Nobody. Look up an id to find a player who is away.",
      cells: ({ id, name, connected }) => [this.#link(id, name), note(connected ? id : `${id} (dropped)`)],
    });
  }

  #showTimers(world: string, timers: readonly FailedTimer[]): void {
    showList(
      byId("timers"),
      timers.map((timer) => ({ ...timer, world })),
      {
        headings: ["Timer", "Payload", "Last error", ""],
        empty: "None in this world.",
        cells: (timer) => [
          timer.name,
          JSON.stringify(timer.payload ?? null),
          timer.error ?? "",
          bar(
            button("Retry", () => this.#act(actions.retryTimer(this.#api, world, timer))),
            button("Remove…", () => this.#act(actions.removeTimer(this.#api, world, timer)), "danger"),
          ),
        ],
      },
    );
  }

  #showBans(bans: readonly Ban[]): void {
    showList(byId("bans"), bans, {
      headings: ["Player", "Reason", "Until", ""],
      empty: "None.",
      cells: (ban) => [
        this.#link(ban.player, ban.player),
        ban.reason,
        endOf(ban),
        bar(button("Unban", () => this.#act(actions.unban(this.#api, ban.player)))),
      ],
    });
  }

  #showPlayer(record: (PlayerRecord & { fault?: string }) | undefined): void {
    byId("player").hidden = !record;
    if (!record) return;
    const { player: id, known, account, ban, fault } = record;
    const [api, here] = [this.#api, this.#worldName];
    const worlds = record.worlds.map(({ world, name, data }) => ({ world, name, data }));
    const who = { id, name: (worlds.find(({ world }) => world === here) ?? worlds[0])?.name ?? id };
    show(byId("player"), { ...record, worlds, here }, () => [
      bar(
        element("h2", {}, isolated(who.name)),
        button("Close", () => this.#choose(undefined), "link"),
      ),
      note(id),
      bar(
        button("Kick…", () => this.#act(actions.kick(api, who))),
        ban
          ? button("Unban", () => this.#act(actions.unban(api, id)))
          : button("Ban…", () => this.#act(actions.ban(api, who))),
        button("Export", () => this.#act(actions.download(api, who))),
        here === undefined
          ? ""
          : button("Undo edits…", () => this.#act(actions.undo(api, who, here)), "danger"),
        button("Erase…", () => this.#act(actions.erase(api, who)), "danger"),
      ),
      ...(ban ? [element("p", { className: "danger" }, `Banned until ${endOf(ban)}: ${ban.reason}`)] : []),
      ...(fault === undefined ? [] : [element("p", { className: "danger" }, fault)]),
      ...(known ? [] : [note("Nothing is stored under this id.")]),
      ...(account === null ? [] : [element("div", {}, note("Account"), json(account))]),
      ...worlds.map(({ world, data }) => element("div", {}, note(`Data in ${world}`), json(data))),
    ]);
  }
}
