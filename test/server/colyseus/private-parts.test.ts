import { matchMaker } from "@colyseus/core";
import { pino } from "pino";
import { expect, it, onTestFinished } from "vitest";
import { ownMatchmaker, SeatRooms } from "#dist/server/colyseus/matchmaker.js";
import { rawClient } from "../../support/raw-client.ts";
import { startServer } from "../../support/server.ts";

it("reads a client's frames before Colyseus does", async () => {
  const client = await rawClient(await startServer());
  const ROOM_DATA = 13;
  client.socket.send(Uint8Array.of(ROOM_DATA, 0xa1, 0x78));
  expect(await client.closed).toBe("invalid");
});

it("closes a room at once, though it has a seat that nobody took", async () => {
  const matchmaker = await ownMatchmaker(pino({ enabled: false }));
  onTestFinished(() => matchmaker.release());
  const seats = await new SeatRooms(undefined).open({});
  const { roomId } = await seats.reserve({ id: "ada" });
  const timers = () => process.getActiveResourcesInfo().filter((kind) => kind === "Timeout").length;
  const before = timers();
  await seats.close();
  expect(matchMaker.getLocalRoomById(roomId)).toBeUndefined();
  expect(timers()).toBeLessThan(before);
});
