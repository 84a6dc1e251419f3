// node player.js [address]: walks from tree to tree, and lights a beacon.
import { once } from "node:events";
import { compassAt } from "terrella";
import { joinPlanet } from "terrella/client";

const session = await joinPlanet(process.argv[2] ?? "ws://localhost:2567", {
  seed: "gaia",
  name: "Woodcutter",
});
const { me, terrain } = session;
session.on("message", (type, text) => type === "news" && console.log(text));
await terrain.ready();

async function runTo({ position }) {
  for (;;) {
    const way = position.map((metres, axis) => metres - me.position[axis]);
    if (Math.hypot(...way) < 40) return session.input({});
    const along = (axis) => axis[0] * way[0] + axis[1] * way[1] + axis[2] * way[2];
    const { east, north } = compassAt(me.position);
    session.input({
      forward: 1,
      run: true,
      heading: (Math.atan2(along(east), along(north)) * 180) / Math.PI,
    });
    await once(session, "frame");
  }
}

while (me.data.wood < 3) {
  const tree = (await terrain.scatterNear(me, 500)).find(({ kind }) => kind !== "rock");
  await runTo(tree);
  await session.edit({ kind: "remove", scatterId: tree.id });
  console.log(`Felled a tree (${tree.kind}); wood: ${me.data.wood}.`);
}

const lit = once(session, "entity");
await session.request("light", { label: "First Light" });
console.log((await lit)[0].data);
await session.leave();
