import { joinPlanet } from "terrella/client";
import { ObjectsView, PlanetView, stand } from "terrella/three";
import * as THREE from "three";

const status = document.getElementById("status");
const server = new URLSearchParams(location.search).get("server") ?? "ws://127.0.0.1:2567";
const session = await joinPlanet(server, { seed: "gaia" }).catch((error) => {
  status.textContent = error.message;
  throw error;
});

const renderer = new THREE.WebGLRenderer({ antialias: true });
renderer.toneMapping = THREE.ACESFilmicToneMapping;
renderer.toneMappingExposure = 0.66;
renderer.shadowMap.enabled = true;
document.body.append(renderer.domElement);

// Children of the planet take positions as the session gives them. With the camera among them, nothing shakes.
const camera = new THREE.PerspectiveCamera(60);
const planet = new PlanetView(session.terrain);
const objects = new ObjectsView(session);
const scene = new THREE.Scene().add(planet.add(camera, objects));

function fit() {
  renderer.setSize(innerWidth, innerHeight);
  camera.aspect = innerWidth / innerHeight;
}
addEventListener("resize", fit);
fit();

const shape = new THREE.CapsuleGeometry(0.4, 1).translate(0, 0.9, 0);
const paint = new THREE.MeshLambertMaterial({ color: "orangered" });
const bodies = new THREE.Group();
planet.add(bodies);

function showPlayers(players) {
  while (bodies.children.length > players.length) bodies.children.at(-1).removeFromParent();
  while (bodies.children.length < players.length) bodies.add(new THREE.Mesh(shape, paint));
  players.forEach((player, i) => {
    bodies.children[i].castShadow = true;
    stand(bodies.children[i], player);
  });
}

const held = new Set();
addEventListener("keydown", ({ code }) => held.add(code));
addEventListener("keyup", ({ code }) => held.delete(code));
addEventListener("blur", () => held.clear());
addEventListener("click", () => {
  session.edit({ kind: "raise", at: session.me, radius: 5, amount: 1 }).catch(console.warn);
});

let lastMs = performance.now();
renderer.setAnimationLoop((nowMs) => {
  const heading =
    session.me.heading + 0.12 * (nowMs - lastMs) * (held.has("ArrowRight") - held.has("ArrowLeft"));
  lastMs = nowMs;
  session.input({
    heading,
    straight: true,
    forward: held.has("ArrowUp") - held.has("ArrowDown"),
    jump: held.has("Space"),
  });
  showPlayers([session.me, ...session.players.values()]);

  stand(camera, { position: session.me.position, heading, pitch: -12 }, 2.5);
  camera.translateZ(6);
  objects.update();
  planet.update(camera);
  renderer.render(scene, camera);

  const loaded = Math.floor(100 * session.terrain.progress);
  const news = loaded < 100 ? `Loading, ${loaded}%` : `Players here: ${session.players.size + 1}`;
  status.textContent = `${news}. Arrows walk, Space jumps, a click raises the ground.`;
});
