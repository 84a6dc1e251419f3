import type { Json } from "terrella";
import { joinPlanet, type EntityOf, type Session, type SessionOf } from "terrella/client";
import { PlanetView } from "terrella/three";
import { is } from "./data.ts";
import type { game } from "./game.ts";

const session = await joinPlanet<typeof game>("ws://localhost", { seed: "gaia" });
is<{ wood: number }>()(session.me.data);
is<{ gold: number }>()(session.me.account);
is<{ gold: number }>()(await session.request("loot", { id: "chest" }));
is<string>()(await session.request("build", { label: "Mine" }));
is<null>()(await session.request("wave"));
session.send("wave");
// @ts-expect-error There is no such message.
session.send("lot", { id: "chest" });
// @ts-expect-error Nor as a request.
await session.request("lot", { id: "chest" });
// @ts-expect-error An id is text.
await session.request("loot", { id: 5 });
// @ts-expect-error That is another message's payload.
session.send("loot", { label: "Mine" });
// @ts-expect-error It needs a payload.
await session.request("loot");
// @ts-expect-error The answer has no wood.
console.log((await session.request("loot", { id: "chest" })).wood);
// @ts-expect-error A player has no stone.
console.log(session.me.data.stone);

session.on("entity", (entity) => {
  is<EntityOf<typeof game>>()(entity);
  if (entity.type === "chest") is<string>()(entity.data.label);
  // @ts-expect-error A client has no secrets.
  console.log(entity.secret);
});
session.on("travel", (next) => is<SessionOf<typeof game>>()(next));
session.on("error", ({ code }) => code === "missing");
export const view = new PlanetView(session.terrain);
export const loose: Session<{ wood: number }> = session;

// These keep their released meanings.
const untyped = await joinPlanet("ws://localhost", {});
is<Json>()(await untyped.request("anything", new Date()));
is<number>()(await untyped.request<number>("anything"));
is<Session<{ wood: number }>>()(await joinPlanet<{ wood: number }>("ws://localhost", {}));
is<Session<Record<string, number>>>()(await joinPlanet<Record<string, number>>("ws://localhost", {}));
export const joinAs = <Data>(): Promise<Session<Data>> => joinPlanet<Data>("ws://localhost", {});
export const ask = <Answer>(): Promise<Answer> => untyped.request<Answer>("anything");
export const inferred: Session<{ wood: number }> = await joinPlanet("ws://localhost", {});
// oxlint-disable-next-line typescript/no-explicit-any -- as a released program may
export const anything = (await joinPlanet<any>("ws://localhost", {})).me.data.wood;
