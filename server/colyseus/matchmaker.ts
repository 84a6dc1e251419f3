// Colyseus has one matchmaker in a process. Terrella uses it for that process's seats alone: leases decide where rooms are.

import { createRequire } from "node:module";
import { resolve } from "node:path";
import { LocalDriver, LocalPresence, matchMaker } from "@colyseus/core";
import { setLogger } from "@colyseus/core/Logger";
import type { Logger } from "pino";
import { TerrellaError } from "../../shared/errors.ts";
import type { OpenSeats, SeatOwner } from "../room/needs.ts";
import { SECOND_SOCKET, SeatRoom } from "./seat-room.ts";

const ROOM_NAME = "terrella";

/** One server's rooms in the matchmaker. */
export class SeatRooms {
  readonly #owners = new WeakSet<SeatOwner>();
  readonly #publicAddress: string | undefined;

  constructor(publicAddress: string | undefined) {
    this.#publicAddress = publicAddress;
    matchMaker.defineRoomType(ROOM_NAME, SeatRoom);
  }

  readonly open: OpenSeats = async (owner) => {
    const { roomId } = await matchMaker.handleCreateRoom(ROOM_NAME, {});
    this.#owners.add(owner);
    return (matchMaker.getLocalRoomById(roomId) as SeatRoom).serve(owner, this.#publicAddress);
  };

  /** A seat that is kept and not yet taken. */
  find(roomId: string, sessionId: string): { secondSocket: boolean } | undefined {
    const room = matchMaker.getLocalRoomById(roomId);
    const kept =
      room instanceof SeatRoom &&
      room.owner &&
      this.#owners.has(room.owner) &&
      room.hasReservedSeat(sessionId);
    return kept ? { secondSocket: sessionId.endsWith(SECOND_SOCKET) } : undefined;
  }
}

let servers = 0;
let setUp: Promise<void> | undefined;

/** For servers of Terrella's own. Any number can share a process, until each has called `release`. */
export async function ownMatchmaker(log: Logger): Promise<{ release(): void }> {
  if (servers++ === 0) {
    // Colyseus reports clients' faults, such as an oversized frame, which anyone could flood a log with.
    const say = (...details: unknown[]) => log.debug({ details }, "Colyseus");
    setLogger({ debug: say, error: say, info: say, trace: say, warn: say });
    setUp = matchMaker.setup(new LocalPresence(), new LocalDriver()).then(() => matchMaker.accept(true));
  }
  await setUp;
  return { release: () => servers-- };
}

/** The copy of Colyseus that a file would load, if it finds one. */
function colyseusOf(file: string): { version: string } | undefined {
  try {
    return createRequire(file)("@colyseus/core/package.json") as { version: string };
  } catch {
    return undefined;
  }
}

/** Each copy of Colyseus has a matchmaker of its own, so a program that runs another copy leaves ours idle. */
function whyNotRunning(): string {
  const ours = colyseusOf(import.meta.url);
  const theirs = colyseusOf(resolve(process.argv[1] ?? "index.js"));
  if (!ours || !theirs || theirs === ours) {
    return (
      "Colyseus is not running yet; mount Terrella after `await server.listen()`. If you do, check that " +
      "`npm ls @colyseus/core` shows one version alone."
    );
  }
  const { dependencies } = createRequire(import.meta.url)("terrella/package.json") as {
    dependencies: Record<string, string>;
  };
  // They are each other's peers, so npm moves none of them alone.
  const wanted = ["core", "schema", "ws-transport"]
    .map((part) => `@colyseus/${part}`)
    .map((name) => `${name}@${dependencies[name]}`);
  return (
    `This program runs @colyseus/core ${theirs.version}, and Terrella has its own copy, ${ours.version}. ` +
    `They must share one. Run \`npm install --save-exact ${wanted.join(" ")} && npm dedupe\`.`
  );
}

/** For rooms in a Colyseus server that someone else has set up. */
export function borrowMatchmaker(): { publicAddress: string | undefined } {
  if (matchMaker.state !== matchMaker.MatchMakerState.READY)
    throw new TerrellaError("invalid", whyNotRunning());
  return { publicAddress: matchMaker.publicAddress };
}
