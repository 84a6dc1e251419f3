import { joinPlanet } from "terrella/client";
import { Stage } from "terrella/three";
import * as THREE from "three";

const status = document.getElementById("status");
const server = new URLSearchParams(location.search).get("server") ?? "ws://127.0.0.1:2567";
const session = await joinPlanet(server, { seed: "gaia" }).catch((error) => {
  status.textContent = error.message;
  throw error;
});

const shape = new THREE.CapsuleGeometry(0.4, 1).translate(0, 0.9, 0);
const paint = new THREE.MeshLambertMaterial({ color: "orangered" });

const stage = new Stage(session, {
  distanceM: 6,
  player: () => Object.assign(new THREE.Mesh(shape, paint), { castShadow: true }),
});

stage.controls.onUse = () => {
  const hit = stage.pick(40);
  if (hit?.kind === "ground")
    session.edit({ kind: "raise", at: hit, radius: 5, amount: 1 }).catch(console.warn);
};

stage.onFrame = () => {
  const loaded = Math.floor(100 * session.terrain.progress);
  const news = loaded < 100 ? `Loading, ${loaded}%` : `Players here: ${session.players.size + 1}`;
  status.textContent = `${news}. W, A, S and D walk, Space jumps, a click raises the ground.`;
};
