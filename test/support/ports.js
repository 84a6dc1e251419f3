import { once } from "node:events";
import { connect, createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";

/** A loopback port that was free a moment ago, for programs that cannot take port 0 or must come back on it. */
export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

function delayed(to, delayMs) {
  let last = Promise.resolve();
  return (bytes) => {
    last = Promise.all([last, sleep(delayMs())]).then(() => to.write(bytes));
  };
}

function trickle(from, to, pieceBytes) {
  const timer = setInterval(() => {
    const bytes = from.read(Math.min(pieceBytes, from.readableLength));
    if (bytes) to.write(bytes);
  }, 20);
  from.once("close", () => clearInterval(timer));
}

/**
 * A relay to a loopback port that can be cut as a cable is: in silence, with whatever was on its way lost.
 * `delayMs` gives each piece's delay, and `pieceBytes` the most that is passed on at once.
 */
export async function startRelay(targetPort, options = {}) {
  const { delayMs, pieceBytes } = options;
  const sockets = new Set();
  let isCut = false;
  const server = createServer({ noDelay: true }, (near) => {
    const far = connect({ port: targetPort, host: "127.0.0.1", noDelay: true });
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from);
      if (pieceBytes) trickle(from, to, pieceBytes);
      else if (delayMs) from.on("data", delayed(to, delayMs));
      else from.on("data", (bytes) => isCut || to.write(bytes));
      from.on("error", () => {});
      from.on("close", () => {
        sockets.delete(from);
        to.destroy();
      });
    }
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const dropAll = () => sockets.forEach((socket) => socket.destroy());
  return {
    port: server.address().port,
    cut: () => void (isCut = true),
    mend() {
      dropAll();
      isCut = false;
    },
    close() {
      dropAll();
      return new Promise((resolve) => server.close(resolve));
    },
  };
}
