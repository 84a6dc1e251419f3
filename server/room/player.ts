import type { Cancel } from "../../shared/clock.ts";
import { quote, TerrellaError } from "../../shared/errors.ts";
import type { Entrance } from "../../shared/protocol/messages.ts";
import { Departure, type Destination } from "../../shared/protocol/refusal.ts";
import { SerialQueue } from "../util/serial-queue.ts";
import type { Avatar, AvatarState } from "../world/avatar.ts";
import type { PlayerControl } from "../world/world.ts";
import { claimCrossing, claimJoining, handTo, type Claimed } from "./claims.ts";
import type { Connection } from "./connection.ts";
import type { RoomContext } from "./context.ts";
import { GameMessage } from "./game-message.ts";
import { HeldMessages } from "./held-messages.ts";
import { SEAT_MS, type Delivery, type HandOver, type Letter, type Ticket } from "./needs.ts";
import { receiveMount, seat, teleport, withBelongings, type Belongings } from "./riding.ts";
import { welcomeOf } from "./welcome.ts";

/** An avatar whose connection dropped stays this long, for the player to come back to. */
const LINGER_MS = 10_000;

/**
 * - reserved: has a seat
 * - entering: is being claimed in the store
 * - active: has an avatar and a connection
 * - lingering: has an avatar, and is waited for
 * - crossing: is being handed to the next room
 * - gone: is remembered for a while, for letters and clients that come late
 */
export type PlayerState = "reserved" | "entering" | "active" | "lingering" | "crossing" | "gone";

/** A state to write, and what to do once the store has answered. */
export interface Save {
  readonly id: string;
  readonly state: AvatarState;
  /** `lost` if another room has claimed the player. */
  done(lost: boolean): void;
}

const replaced = () => new TerrellaError("replaced", "This player has logged in somewhere else.");

/** One player in one room. All that changes their state goes through one mailbox, and so happens in order. */
export class RoomPlayer {
  readonly id: string;
  /** What the player has sent, on whichever connection. */
  readonly requests = new SerialQueue();
  readonly #room: RoomContext;
  readonly #mailbox = new SerialQueue();
  readonly #held: HeldMessages;
  #state: PlayerState = "gone";
  #stateSinceMs: number;
  #avatar: Avatar | undefined;
  #connection: Connection | undefined;
  /** The number of the login that has the avatar, and of this room's claim in the store. */
  #login = 0;
  #claim = 0;
  /** The broadcasts that the last room had sent them. */
  #heard: ReadonlyMap<string, number> | undefined;
  /** Without an avatar: the region that has the player, why they were kicked, and their last state until it is saved. */
  #elsewhere: number | undefined;
  #kickedWith: TerrellaError | undefined;
  #unsaved: AvatarState | undefined;
  #stopNews: Cancel | undefined;

  constructor(id: string, room: RoomContext) {
    this.id = id;
    this.#room = room;
    this.#held = new HeldMessages(room.monitor);
    this.#stateSinceMs = room.clock.nowMs();
    room.feed.listen(id);
  }

  get state(): PlayerState {
    return this.#state;
  }

  get avatar(): Avatar | undefined {
    return this.#avatar;
  }

  get connection(): Connection | undefined {
    return this.#connection;
  }

  /** Whether a message would go straight to the player, with nothing ahead of it. */
  get reachable(): boolean {
    return this.#avatar !== undefined && this.#mailbox.size === 0;
  }

  reserve({ from }: Ticket): void {
    if (this.#state !== "gone" && this.#state !== "reserved") return;
    if (from !== undefined) this.#elsewhere = from;
    this.#become("reserved");
  }

  /** Gives a connection the avatar. It is welcomed before any frame, and before the game hears of the player. */
  enter(connection: Connection, requestId: number, { resume, login }: Entrance): Promise<void> {
    return this.#mailbox.run(async () => {
      const { ticket } = connection;
      const crossing = ticket.from !== undefined;
      if (login !== undefined && login < this.#login) throw replaced();
      if (this.#kickedWith && (crossing || login === this.#login)) throw this.#kickedWith;
      if (!this.#avatar && (crossing || this.#elsewhere !== undefined)) {
        // Only once, since that region's room may be gone.
        this.#elsewhere = undefined;
        // These were kept for a crossing, and that room may have sent them too.
        this.#held.takeAll();
        throw new TerrellaError("fenced", "Another room has the player; join again.");
      }
      const welcome = (): void => {
        if (!crossing && !resume) this.#held.dropAll();
        this.#login = login ?? Math.max(this.#room.store.nowMs, this.#login + 1);
        this.#attach(connection, requestId, resume);
      };
      if (crossing) return connection.closed ? undefined : welcome();
      await this.#arrive(() => claimJoining(this.#room, ticket), connection, welcome);
    });
  }

  /** Takes the player from the room next door. They linger here until their client has come over too. */
  adopt(handOver: HandOver): Promise<void> {
    return this.#mailbox.run(() =>
      this.#arrive(
        () => claimCrossing(this.#room, handOver),
        undefined,
        () => {
          this.#connection?.close(replaced());
          this.#login = handOver.login;
          this.#heard = new Map(handOver.heard);
          this.#resume();
        },
        handOver,
      ),
    );
  }

  /** Hands the player to the room of a region. If that fails, they stay here. */
  handOver(connection: Connection, region: number): Promise<void> {
    return this.#mailbox.run(async () => {
      const avatar = this.#avatar;
      if (!avatar || connection !== this.#connection)
        throw new TerrellaError("closed", "You have left this room.");
      const { clock, broadcasts, monitor } = this.#room;
      this.#become("crossing");
      // The client sends whatever is not acknowledged again, to whichever room it ends up in.
      avatar.inputs.restart(avatar.inputs.ack);
      const state = avatar.save(region, clock.wallMs());
      const heard = broadcasts.heard(this.#heard);
      const player = { id: this.id, state, claim: this.#claim, login: this.#login, heard };
      await withBelongings(this.#room, avatar, region, async (belongings) => {
        const kept = await handTo(this.#room, { ...player, ...belongings });
        if (kept) {
          this.#claim = kept.claim;
          this.#resume();
          throw kept.error;
        }
        // The next room has kept the same broadcasts.
        this.#held.takeAll();
        this.#elsewhere = region;
        this.#remove({ crossing: true, leaving: false });
        monitor.crossings++;
      });
    });
  }

  deliver(letters: readonly Letter[]): Promise<Delivery> {
    return this.#mailbox.run(async () => {
      const avatar = this.#avatar;
      if (!avatar) return this.#elsewhere ?? "absent";
      for (const letter of letters) {
        if ("message" in letter) this.send(new GameMessage(letter.message));
        else if ("teleport" in letter) await teleport(this.#room, avatar, letter.teleport);
        else if ("mount" in letter) await seat(this.#room, avatar, letter.mount, letter.seat);
        else if ("control" in letter) this.control(letter.control);
        else if ("travel" in letter) this.#depart(letter.travel);
        else this.#dismiss(new TerrellaError("forbidden", letter.kick));
      }
      return "delivered";
    });
  }

  /** Only while the player has an avatar. Two rooms that each show a little may together show too much. */
  control(control: PlayerControl): void {
    try {
      this.#room.world.control(this.#avatar!, control);
    } catch (err) {
      this.#room.monitor.drop("call");
      this.#room.log.warn({ err }, "A call by the game failed");
    }
  }

  /** Sends a message now, or keeps it for a client who is about to be here. */
  send(message: GameMessage): void {
    const { broadcast } = message;
    if (this.#heard && broadcast && broadcast.seq <= (this.#heard.get(broadcast.origin) ?? 0)) return;
    if (this.#state === "active") this.#connection!.sendMessage(message);
    else if (this.#avatar || (this.#state !== "gone" && this.#elsewhere !== undefined))
      this.#held.add(message);
  }

  /** Parts a closed connection from the avatar, which lingers. A seat that it never used is given up. */
  disconnect(connection: Connection): void {
    if (connection === this.#connection) {
      this.#detach();
      if (this.#state === "active") this.#become("lingering");
    } else if (this.#state === "reserved" && this.#elsewhere === undefined) this.#become("gone");
  }

  /** With `ifLingering`, a player who has come back by then stays. */
  leave({ ifLingering = false } = {}): Promise<void> {
    return this.#mailbox.run(() => {
      if (this.#avatar && (!ifLingering || this.#state === "lingering")) this.#leaveNow();
    });
  }

  /** Ends a wait that has run out. Returns false, for good, once there is nothing left to remember. */
  sweep(): boolean {
    const waitedMs = this.#room.clock.nowMs() - this.#stateSinceMs;
    if (this.#state === "lingering" && waitedMs > LINGER_MS) void this.leave({ ifLingering: true });
    if (waitedMs <= SEAT_MS || this.#mailbox.size + this.requests.size > 0) return true;
    this.#heard = undefined;
    if (this.#state === "reserved") this.#giveUpSeat();
    else if (this.#state === "gone" && !this.#unsaved) {
      this.#room.feed.ignore(this.id);
      return false;
    }
    return true;
  }

  /** What a checkpoint should write: the last state of a player who has left or, if it is `due`, the avatar's. */
  save(due: boolean): Save | undefined {
    const { lease, clock } = this.#room;
    const live = due && this.#state !== "crossing" ? this.#avatar : undefined;
    const state = this.#unsaved ?? live?.save(lease.region, clock.wallMs());
    const claim = this.#claim;
    const done = (lost: boolean): void => {
      if (this.#unsaved === state) this.#unsaved = undefined;
      if (!lost) return;
      void this.#mailbox.run(() => {
        if (!this.#avatar || this.#claim !== claim) return;
        this.#connection?.close(replaced());
        this.#remove({ crossing: false, leaving: true });
      });
    };
    return state && { id: this.id, state, done };
  }

  #become(state: PlayerState): void {
    this.#state = state;
    this.#stateSinceMs = this.#room.clock.nowMs();
  }

  #giveUpSeat(): void {
    this.#held.takeAll();
    this.#become("gone");
  }

  /** Claims the player and sets up their avatar. `greet` runs in the same turn, before the game hears of them. */
  async #arrive(
    claim: () => Promise<Claimed>,
    joiner: Connection | undefined,
    greet: () => void,
    brought?: Belongings,
  ): Promise<void> {
    const { runner, closing } = this.#room;
    if (!this.#avatar) this.#become("entering");
    try {
      await runner.committer.withPlayerLocked(this.id, async () => {
        if (closing()) throw new TerrellaError("fenced", "The room is closing; join again.");
        const claimed = await claim();
        this.#claim = claimed.claim;
        if (joiner?.closed) return;
        const before = this.#avatar;
        const avatar = this.#setAvatar(claimed, joiner?.ticket.name ?? claimed.state.name, brought);
        avatar.account = claimed.account;
        greet();
        this.#followNews();
        if (avatar !== before) runner.add(avatar, { joining: joiner !== undefined && !before });
      });
    } finally {
      if (!this.#avatar) this.#giveUpSeat();
    }
  }

  /** What this room knows of the player stands, unless another has saved them since. */
  #setAvatar({ state: stored, data }: Claimed, name: string, brought: Belongings | undefined): Avatar {
    const { world, runner, lease, clock } = this.#room;
    const before = this.#avatar;
    const live = before && before.savedAt >= stored.savedAt ? before : undefined;
    if (live?.mover.name === name) return Object.assign(live, { data });
    const own = live?.save(lease.region, clock.wallMs()) ?? this.#unsaved;
    const state = own && own.savedAt >= stored.savedAt ? { ...own, credit: stored.credit } : stored;
    const walker = brought?.walker ?? before?.walker.save();
    if (before) {
      this.#connection?.close(replaced());
      world.remove(before);
      runner.remove(before, { leaving: false });
    }
    this.#elsewhere = this.#kickedWith = this.#unsaved = undefined;
    if (brought) receiveMount(this.#room, brought);
    return (this.#avatar = world.add(this.id, { ...state, name }, data, walker));
  }

  #attach(connection: Connection, requestId: number, resume: boolean | undefined): void {
    const { replicator, pool, planet } = this.#room;
    const avatar = this.#avatar!;
    this.#connection?.close(replaced());
    this.#connection = connection;
    avatar.inputs.restart(resume ? avatar.inputs.ack : 0);
    connection.reply(
      requestId,
      welcomeOf(this.#room, avatar, { login: this.#login, protocol: connection.ticket.protocol }),
    );
    connection.view = replicator.add({
      avatar,
      outbox: connection.outbox,
      resumed: resume,
      openChunks: (client) => pool.openStream(planet, client),
      onError: (error) => connection.close(error),
    });
    this.#resume();
  }

  #resume(): void {
    this.#become(this.#connection ? "active" : "lingering");
    for (const message of this.#held.takeAll()) this.send(message);
  }

  #detach(): void {
    const connection = this.#connection;
    if (!connection) return;
    this.#room.replicator.remove(connection.view!);
    this.#connection = connection.view = undefined;
  }

  #followNews(): void {
    const { news, runner } = this.#room;
    const login = this.#login;
    this.#stopNews?.();
    this.#stopNews = news.watch(this.id, login, {
      onAccountChanged: () => runner.committer.refresh("account", this.id),
      onReplaced: () =>
        void this.#mailbox.run(() => this.#avatar && this.#login === login && this.#dismiss(replaced())),
    });
  }

  #dismiss(reason: TerrellaError): void {
    this.#kickedWith = reason;
    this.#connection?.close(reason);
    this.#leaveNow();
  }

  /** They leave at once, and are told after the answer to the request that sent them. */
  #depart(to: Destination): void {
    const connection = this.#connection;
    if (connection && connection.ticket.protocol < 2)
      throw new TerrellaError(
        "unsupported",
        "This player's client is too old to travel; it needs an update.",
      );
    const departure = (this.#kickedWith = new Departure(
      `You have travelled to the world ${quote(to.world)}.`,
      to,
    ));
    this.#leaveNow();
    void this.requests.run(() => connection?.close(departure));
  }

  #leaveNow(): void {
    const { lease, clock } = this.#room;
    this.#unsaved = this.#avatar!.save(lease.region, clock.wallMs());
    this.#remove({ crossing: false, leaving: true });
  }

  #remove({ crossing, leaving }: { crossing: boolean; leaving: boolean }): void {
    const { world, runner } = this.#room;
    const avatar = this.#avatar!;
    this.#detach();
    this.#held.dropAll();
    this.#stopNews?.();
    this.#avatar = this.#heard = this.#stopNews = undefined;
    this.#become("gone");
    world.remove(avatar, { crossing });
    runner.remove(avatar, { leaving });
  }
}
