import { once } from "node:events";
import { connect, createServer } from "node:net";

/** A loopback port that was free a moment ago, for programs that cannot take port 0 or must come back on it. */
export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** A relay to a loopback port that can be cut as a cable is: in silence, with whatever was on its way lost. */
export async function startRelay(targetPort) {
  const sockets = new Set();
  let isCut = false;
  const server = createServer({ noDelay: true }, (near) => {
    const far = connect({ port: targetPort, host: "127.0.0.1", noDelay: true });
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from);
      from.on("data", (bytes) => isCut || to.write(bytes));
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
