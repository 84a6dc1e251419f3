import type { Placed } from "../../shared/edits/edit.ts";
import { quote, TerrellaError } from "../../shared/errors.ts";
import type { Json } from "../../shared/generators/generator.ts";
import type { Commit } from "../store/store.ts";
import type { DataContext } from "./context.ts";
import { MAX_PLAYER_DATA_BYTES, storable } from "./data.ts";
import { DraftEntities, type EntityChange } from "./draft-entities.ts";
import { DraftGround, type DraftEdit } from "./draft-ground.ts";
import type { DataKind } from "./migrations.ts";
import type { PlayerData, Reading } from "./player-data.ts";

export type Step =
  | { readonly of: DataKind; readonly id: string; readonly run: (data: Json) => Json }
  | { readonly of: "entity"; readonly id: string; readonly run: EntityChange };

/** What a game has asked for, in the order of its calls. The lists grow until its function has ended. */
export interface Plan {
  readonly steps: readonly Step[];
  readonly edits: readonly DraftEdit[];
  /** Areas whose ground has changed already, under entities that follow it. */
  readonly unsettled: readonly Placed[];
}

export type Writes = Required<Pick<Commit, "reads" | "edits" | "players" | "accounts" | "entities">>;

interface Entry extends Reading {
  written?: Json;
}

const WORDS = {
  player: { call: "updatePlayer", value: "A player's data" },
  account: { call: "updateAccount", value: "An account" },
};

/** One try of a commit: what it has read, and what its steps make of that. Each step runs once in it. */
export class Attempt {
  readonly ground: DraftGround;
  readonly entities: DraftEntities;
  /** Where `writes` has changed the ground, or put something that follows it. */
  groundAreas: Placed[] = [];
  readonly #context: DataContext;
  readonly #playerData: PlayerData;
  readonly #plan: Plan;
  readonly #data = { player: new Map<string, Entry>(), account: new Map<string, Entry>() };
  #stepsTaken = 0;
  #stepping: Promise<void> = Promise.resolve();

  constructor(context: DataContext, playerData: PlayerData, plan: Plan) {
    this.#context = context;
    this.#playerData = playerData;
    this.#plan = plan;
    this.ground = new DraftGround(context, plan.edits);
    this.entities = new DraftEntities(context, this.ground);
  }

  /** Runs the steps that have been added since the last call. Once one has failed, so does every call. */
  catchUp(): Promise<void> {
    const steps = this.#plan.steps.slice(this.#stepsTaken);
    this.#stepsTaken += steps.length;
    return (this.#stepping = this.#stepping.then(() => this.#run(steps)));
  }

  async data(kind: DataKind, id: string): Promise<Json | undefined> {
    const entries = this.#data[kind];
    const reading = entries.has(id) ? undefined : await this.#playerData.read(kind, id);
    if (!entries.has(id)) entries.set(id, { ...reading! });
    const { written, value } = entries.get(id)!;
    return written === undefined ? value : written;
  }

  async writes(): Promise<Writes> {
    await this.catchUp();
    const edits = await this.ground.writes();
    const brushes = edits.flatMap(({ shape }) => ("amount" in shape || "bore" in shape ? shape : []));
    await this.entities.settle([...brushes, ...this.#plan.unsettled]);
    this.groundAreas = [...brushes, ...this.entities.followerSpots];
    const listed = (kind: DataKind) =>
      Array.from(this.#data[kind], ([id, { stored, written }]) => ({ id, expected: stored, data: written }));
    const written = (kind: DataKind) =>
      listed(kind).filter(({ data }) => data !== undefined) as Writes["players"];
    const onlyRead = (kind: DataKind) => listed(kind).filter(({ data }) => data === undefined);
    return {
      edits,
      players: written("player"),
      accounts: written("account"),
      entities: this.entities.writes,
      reads: { ...this.entities.reads, players: onlyRead("player"), accounts: onlyRead("account") },
    };
  }

  /** Whether the store still has every record as it was read. */
  async isCurrent(): Promise<boolean> {
    const checks = (["player", "account"] as const).flatMap((kind) =>
      Array.from(this.#data[kind], async ([id, { stored }]) => {
        const record = await this.#playerData.stored(kind, id);
        return JSON.stringify(record?.data) === JSON.stringify(stored);
      }),
    );
    return !(await Promise.all([this.entities.isCurrent(), ...checks])).includes(false);
  }

  /** Makes the next try ask the store about the players of this one. */
  doubtPlayers(): void {
    for (const id of this.#data.player.keys()) this.#playerData.doubt("player", id);
  }

  /** Reads all that the steps name at once, and then runs them in their order. */
  async #run(steps: readonly Step[]): Promise<void> {
    await Promise.all([
      this.entities.load(steps.flatMap(({ of, id }) => (of === "entity" ? id : []))),
      ...steps.flatMap(({ of, id }) => (of === "entity" ? [] : this.data(of, id))),
    ]);
    for (const step of steps) {
      if (step.of === "entity") {
        await this.entities.change(step.id, step.run);
        continue;
      }
      const before = await this.data(step.of, step.id);
      if (before === undefined) throw new TerrellaError("not-found", `There is no player ${quote(step.id)}.`);
      const { call, value } = WORDS[step.of];
      const after = this.#context.hooks.callNow(call, () => step.run(before));
      this.#data[step.of].get(step.id)!.written = storable(after, value, MAX_PLAYER_DATA_BYTES);
    }
  }
}
