// Runs the configuration in docs/logins.md against a login service on loopback.

import { once } from "node:events";
import { readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { dirname, join as joinPath } from "node:path";
import { fileURLToPath } from "node:url";
import { exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from "jose";
import { describe, expect, it, onTestFinished } from "vitest";
import { scratchFolder } from "../support/folders.ts";
import { askToJoin } from "../support/raw-client.ts";
import { current } from "../support/release.ts";
import { join, spawnServer, until } from "../support/server.ts";

const page = readFileSync(new URL("../../docs/logins.md", import.meta.url), "utf8");

async function startLoginService() {
  const { publicKey, privateKey } = await generateKeyPair("ES256");
  const keys = JSON.stringify({ keys: [{ ...(await exportJWK(publicKey)), kid: "first" }] });
  const http = createServer((_, response) => response.writeHead(service.status).end(keys));
  await once(http.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => http.close().closeAllConnections());
  const iss = `http://127.0.0.1:${http.address().port}`;
  const usual = { iss, aud: "my-game", sub: "user-1", name: "Ada", exp: Date.now() / 1000 + 3600 };
  const sign = (claims = {}, header = {}, key = privateKey) =>
    new SignJWT({ ...usual, ...claims })
      .setProtectedHeader({ alg: "ES256", kid: "first", ...header })
      .sign(key);
  const service = { url: iss, status: 200, usual, sign };
  return service;
}

function savedRecipe(service) {
  const source = joinPath(scratchFolder(), "config.js");
  writeFileSync(source, /^```js\n([^]*?)^```/m.exec(page)[1].replace("https://login.example", service.url));
  const config = current.install(source);
  const jose = fileURLToPath(new URL("../../node_modules/jose", import.meta.url));
  symlinkSync(jose, joinPath(dirname(config), "node_modules/jose"), "junction");
  return config;
}

describe("the recipe for jwtVerify", () => {
  it("refuses bad tokens as unauthorized, but not good ones while the login service is away", async () => {
    const service = await startLoginService();
    const server = await spawnServer(["--config", savedRecipe(service)]);
    service.status = 503;
    expect((await askToJoin(server, { auth: await service.sign() })).code).toBe("internal");
    service.status = 200;
    const { me } = await join(server, { auth: () => service.sign(), view: false });
    expect(me).toMatchObject({ id: "user-1", name: "Ada" });

    const stranger = await generateKeyPair("ES256");
    const bad = await Promise.all([
      ...[{ exp: 1 }, { exp: undefined }, { sub: undefined }, { aud: "other" }].map((each) =>
        service.sign(each),
      ),
      service.sign({}, { kid: "second" }),
      service.sign({}, {}, stranger.privateKey),
      service.sign({}, { alg: "HS256" }, new Uint8Array(32)),
    ]);
    for (const auth of [...bad, new UnsecuredJWT(service.usual).encode(), "text", { a: 1 }, undefined]) {
      expect(await askToJoin(server, { auth })).toMatchObject({
        status: 401,
        message: "Please sign in again.",
      });
    }
  });

  it("closes a session whose token has expired by the time that it rejoins", async () => {
    const service = await startLoginService();
    const flags = ["--config", savedRecipe(service)];
    const server = await spawnServer(flags);
    let claims = {};
    const session = await join(server, { auth: () => service.sign(claims), view: false });
    const reasons = [];
    session.on("close", (reason) => reasons.push(reason.code));
    claims = { exp: 1 };
    await server.stop("SIGTERM");
    await spawnServer([...flags, "--port", server.port]);
    await until(() => session.status === "closed");
    expect(reasons).toEqual(["unauthorized"]);
  });
});
