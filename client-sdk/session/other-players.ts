import type { Clock } from "../../shared/clock.ts";
import type { Vec3 } from "../../shared/math/vector.ts";
import { TICK_HZ, type Body, type Mode } from "../../shared/movement/body.ts";
import { FrameReader, type Pose } from "../../shared/protocol/frame.ts";
import { Interpolator, uninterpolated } from "./interpolator.ts";
import { livePlayer, type Motion, type MotionSource, type Player } from "./player.ts";
import type { TickClock } from "./tick-clock.ts";

/** After a change of room, players stay this long for the new room to name them. */
const LINGER_FRAMES = TICK_HZ;

export interface OtherPlayersOptions {
  readonly clock: Clock;
  readonly ticks: TickClock;
  readonly radius: number;
  readonly interpolate: boolean;
  onEnter(player: Player): void;
  onLeave(player: Player): void;
}

class OtherPlayer implements Pose, MotionSource {
  readonly units: Vec3 = [0, 0, 0];
  heading = 0;
  mode: Mode = 0;
  readonly radius: number;
  readonly player: Player;
  readonly interpolator: Interpolator | undefined;
  /** The frame after which it goes, unless a room names it again. */
  goneAfter = Infinity;
  readonly #options: OtherPlayersOptions;
  readonly #reader: FrameReader<OtherPlayer>;
  #motion: Motion | undefined;

  constructor(id: string, name: string, options: OtherPlayersOptions, reader: FrameReader<OtherPlayer>) {
    this.radius = options.radius;
    this.player = livePlayer(id, name, this);
    this.interpolator = options.interpolate ? new Interpolator() : undefined;
    this.#options = options;
    this.#reader = reader;
  }

  now(): Motion {
    const { clock, ticks } = this.#options;
    const atMs = clock.nowMs();
    if (this.#motion && atMs - this.#motion.atMs < 1) return this.#motion;
    const shown = this.interpolator?.at(ticks.shownAt(atMs)) ?? uninterpolated(this.#lastPose());
    return (this.#motion = { ...shown, mode: this.mode, atMs });
  }

  /** Without interpolation, a pose is fetched only when somebody looks. */
  #lastPose(): Pose {
    const index = this.#reader.list.indexOf(this);
    return index < 0 ? this : this.#reader.posed(index);
  }
}

/** The other players in range, shown a moment in the past so that they move smoothly between frames. */
export class OtherPlayers {
  readonly players = new Map<string, Player>();
  readonly reader = new FrameReader<OtherPlayer>(
    (id, name) => this.#enter(id, name),
    (other) => this.#leave(other, 0),
  );
  readonly #options: OtherPlayersOptions;
  readonly #others = new Map<string, OtherPlayer>();
  readonly #going = new Set<OtherPlayer>();
  readonly #entering: OtherPlayer[] = [];
  #frames = 0;

  constructor(options: OtherPlayersOptions) {
    this.#options = options;
  }

  /** Reads a frame, and one's own state into `own`. */
  read(frame: Uint8Array, own: Body, nowMs: number): void {
    const { ticks, interpolate } = this.#options;
    const { reader } = this;
    this.#frames++;
    try {
      reader.read(frame, own);
    } catch (error) {
      // Those whom a damaged frame names have no pose to show.
      for (const other of this.#entering.splice(0)) this.#others.delete(other.player.id);
      throw error;
    }
    ticks.arrive(reader.tick, nowMs);
    if (!interpolate) return;
    for (const index of reader.list.keys()) reader.posed(index);
    for (const other of this.#others.values()) other.interpolator!.record(ticks.latest, other);
  }

  /** Reports who has come and gone with the last frame. */
  announce(): void {
    if (this.#going.size + this.#entering.length === 0) return;
    for (const other of this.#going) {
      if (other.goneAfter > this.#frames) continue;
      const { id } = other.player;
      this.#going.delete(other);
      if (this.#others.get(id) === other) this.#others.delete(id);
      if (this.players.get(id) !== other.player) continue;
      this.players.delete(id);
      this.#options.onLeave(other.player);
    }
    for (const { player } of this.#entering.splice(0)) {
      this.players.set(player.id, player);
      this.#options.onEnter(player);
    }
  }

  /** The next frame is another room's. Those whom it also shows stay the same objects, and no event fires. */
  changeRoom(): void {
    for (const other of this.reader.clear()) this.#leave(other, LINGER_FRAMES);
  }

  #enter(id: string, name: string): OtherPlayer {
    const known = this.#others.get(id);
    if (known?.player.name === name) {
      this.#going.delete(known);
      return known;
    }
    if (known) this.#leave(known, 0);
    const other = new OtherPlayer(id, name, this.#options, this.reader);
    this.#others.set(id, other);
    this.#entering.push(other);
    return other;
  }

  #leave(other: OtherPlayer, afterFrames: number): void {
    other.goneAfter = this.#frames + afterFrames;
    this.#going.add(other);
  }
}
