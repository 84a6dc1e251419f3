import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { createServer } from "node:tls";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { ACL_RULES } from "../../../server/util/redis-faults.ts";
import { parseRedisUrl } from "../../../server/util/redis-url.ts";
import { RedisConnection } from "../../../server/util/redis.ts";
import { closedAfter, scratchFolder } from "../../support/folders.ts";
import { withRedis, withRedisAndOpenssl } from "../../support/needs.ts";
import { freePort } from "../../support/ports.js";
import { startRedis } from "../../support/redis.js";

const PATIENCE = { timeout: 30_000, interval: 10 };

async function open(url, use = "write") {
  const warnings = [];
  const onWarning = (message) => warnings.push(message);
  const connection = await closedAfter(new RedisConnection(url, { name: "test", use, onWarning }));
  await connection.connect();
  return Object.assign(connection, { warnings });
}

describe("a Redis URL", () => {
  it.each([
    ["redis://host", "host:6379/0", { host: "host", port: 6379, password: undefined, tls: undefined }],
    [" REDIS://u:p%25%2F@[::1]:7/3/\n", "[::1]:7/3", { host: "::1", username: "u", password: "p%/" }],
    ["redis://:a@b@host", "host:6379/0", { username: undefined, password: "a@b" }],
    ["redis://host?db=2&family=6&password=a@b", "host:6379/2", { family: 6, password: "a@b" }],
    ["redis://?path=/run/redis.sock", "/run/redis.sock/0", { path: "/run/redis.sock" }],
    ["rediss://host", "host:6379/0", { tls: { servername: "host" } }],
    ["rediss://10.0.0.1", "10.0.0.1:6379/0", { tls: { servername: undefined } }],
  ])("%j is %s", (url, address, options) => {
    expect(parseRedisUrl(url)).toMatchObject({ address, options, ignored: [] });
  });

  it.each([
    ["host:6379", /must be like redis:/],
    ["redis://host/staging", /database "staging"/],
    ["redis://host/-1", /database "-1"/],
    ["redis://host?keyPrefix=staging:", /keyPrefix.*database of its own/],
    ["redis://:hunter%2@host", /URL has a %.*%25/],
    ["redis://me:12/hunter@host", /\/ as %2F/],
    ["redis://me:12#hunter@host", /# as %23/],
    ["redis://me:12?hunter@host", /\? as %3F/],
    ["redis://:hunter/2@host", /\/ as %2F/],
    ["redis://host?ca=ca.pem", /rediss:/],
    ["rediss://host?ca=missing.pem", /ca="missing.pem".*ENOENT/],
    ["rediss://host?ca=package.json", /not in PEM form/],
    ["rediss://host?cert=a.pem", /both cert= and key=/],
  ])("%j is refused", (url, words) => {
    expect(() => parseRedisUrl(url)).toThrow(words);
    expect(() => parseRedisUrl(url)).not.toThrow(/hunter/);
  });
});

withRedis("a connection to Redis", () => {
  it("keeps to its database, and names itself and its channels", async () => {
    const redis = await closedAfter(startRedis({ requirepass: "50%/off" }));
    const url = `redis://:50%25%2Foff@127.0.0.1:${redis.port}`;
    const connection = await open(`${url}/15`);
    expect(connection).toMatchObject({ fault: undefined, channelPrefix: "terrella:live:15:", warnings: [] });
    expect(await connection.redis.client("INFO")).toMatch(/name=terrella-test .* db=15 /);
    expect(await connection.redis.dbsize()).toBe(0);
    await expect(open(`${url}/16`)).rejects.toThrow(/:\d+\/16 has no such database/);
    await expect(open(redis.url)).rejects.toThrow(/wants a password/);
  });

  it("stays down if its database is gone after a restart", async () => {
    const first = await closedAfter(startRedis());
    const connection = await open(`${first.url}/5`);
    await first.kill();
    await closedAfter(startRedis({ port: first.port, databases: 2 }));
    connection.redis.on("ready", () => connection.warnings.push("ready"));
    await vi.waitFor(() => expect(connection.fault).toMatch(/no such database/), PATIENCE);
    await expect(connection.redis.set("a", 1)).rejects.toThrow(/isn't writeable/);
    expect(connection.warnings).not.toContain("ready");
  });

  it("refuses a Cluster node, a replica and a Redis with no room, each with its mend", async () => {
    const node = await closedAfter(
      startRedis({ "cluster-enabled": "yes", "cluster-port": await freePort() }),
    );
    await expect(open(node.url)).rejects.toThrow(/Redis Cluster.*one primary/);
    await expect(open(`${node.url}/1`, "read")).rejects.toThrow(/Redis Cluster/);

    const redis = await closedAfter(startRedis());
    await redis.command("REPLICAOF", "127.0.0.1", node.port);
    await expect(open(redis.url)).rejects.toThrow(/is a replica.*address of the primary/);
    const reader = await open(redis.url, "read");
    expect(reader.fault).toBeUndefined();
    await reader.redis.config("SET", "maxclients", 1);
    await expect(open(redis.url, "read")).rejects.toThrow(/no room for another connection.*maxclients/);
  });

  it.each([
    ["write", "~other:* &* +@all"],
    ["write", "~* resetchannels +@all"],
    ["subscribe", "~* resetchannels +@all"],
    ["write", "~* &* +@all -@write"],
  ])("to %s refuses a user with %s, and works once the advice is followed", async (use, rules) => {
    const redis = await closedAfter(startRedis());
    await redis.command("ACL", "SETUSER", "NAME", "on", ">PASSWORD", ...rules.split(" "));
    const url = `redis://NAME:PASSWORD@127.0.0.1:${redis.port}/1`;
    const { message } = await open(url, use).catch((error) => error);
    expect(message).toMatch(/does not permit/);
    expect(message).toContain(ACL_RULES);
    await redis.command(...message.slice(message.indexOf("ACL SETUSER")).split(" "));
    expect((await open(url, use)).fault).toBeUndefined();
  });

  it.each([
    [/too few replicas/, "CONFIG SET min-replicas-to-write 1", "CONFIG SET min-replicas-to-write 0"],
    [/out of memory/, "CONFIG SET maxmemory 1", "CONFIG SET maxmemory 0"],
    [/is a replica/, "REPLICAOF 127.0.0.1 PORT", "REPLICAOF NO ONE"],
    [/does not permit/, "ACL SETUSER default resetchannels", "ACL SETUSER default allchannels"],
  ])("says %s while it lasts, though nobody writes", async (words, harm, mend) => {
    const redis = await closedAfter(startRedis());
    const connection = await open(redis.url);
    await redis.command(...harm.replace("PORT", redis.port).split(" "));
    await vi.waitFor(() => expect(connection.fault).toMatch(words), PATIENCE);
    expect(connection.fault).not.toContain("127.0.0.1");
    await redis.command(...mend.split(" "));
    await vi.waitUntil(() => connection.fault === undefined, PATIENCE);
    expect(connection.warnings).toEqual([expect.stringMatching(words), expect.stringMatching(/is back/)]);
  });

  it("says that Redis is loading, and waits for it", async () => {
    const slowly = {
      appendonly: "no",
      "key-load-delay": 2000,
      "loading-process-events-interval-bytes": 1024,
    };
    const redis = await closedAfter(startRedis(slowly));
    await redis.command("EVAL", "for i = 1, 500 do redis.call('SET', i, redis.sha1hex(i)) end", 0);
    await redis.command("SAVE");
    await redis.kill();
    await redis.start("Loading RDB");
    const connection = await open(redis.url);
    expect(connection.warnings).toEqual([expect.stringMatching(/is loading its data/)]);
    expect(await connection.redis.dbsize()).toBe(500);
  });
});

withRedisAndOpenssl("a connection over TLS", () => {
  /** A certificate that is its own authority. */
  function certificate(name) {
    const folder = scratchFolder();
    const [cert, key] = [join(folder, "cert.pem"), join(folder, "key.pem")];
    const make = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=${name}`;
    execFileSync("openssl", [...make.split(" "), "-out", cert, "-keyout", key], { stdio: "ignore" });
    return { cert, key };
  }

  it("takes an authority, a name and a client certificate, and asks for each in turn", async () => {
    const [server, client, port] = [certificate("redis.example"), certificate("client"), await freePort()];
    const files = {
      "tls-cert-file": server.cert,
      "tls-key-file": server.key,
      "tls-ca-cert-file": client.cert,
    };
    await closedAfter(startRedis({ "tls-port": port, ...files }));
    await expect(open(`redis://127.0.0.1:${port}`)).rejects.toThrow(/rediss:\/\/ if Redis uses TLS/);
    let url = `rediss://127.0.0.1:${port}`;
    await expect(open(url)).rejects.toThrow(/ca=FILE/);
    await expect(open((url += `?ca=${server.cert}`))).rejects.toThrow(/servername=NAME.*an &/);
    await expect(open((url += "&servername=redis.example"))).rejects.toThrow(/cert=FILE&key=FILE/);
    await expect(open(`${url}&cert=${client.cert}&key=${server.key}`)).rejects.toThrow(/its own key=/);
    expect((await open(`${url}&cert=${client.cert}&key=${client.key}`)).fault).toBeUndefined();
  });

  it("sends the host's name to a front that serves several", async () => {
    const redis = await closedAfter(startRedis());
    const { cert, key } = certificate("localhost");
    const names = [];
    const front = createServer({ cert: readFileSync(cert), key: readFileSync(key) }, (socket) => {
      names.push(socket.servername);
      socket.pipe(connect(redis.port, "127.0.0.1")).pipe(socket);
    }).listen(0, "127.0.0.1");
    await once(front, "listening");
    onTestFinished(() => void front.close());
    await open(`rediss://localhost:${front.address().port}?ca=${cert}`);
    expect(names).toEqual(["localhost"]);
  });
});

withRedis("a process that stalls for longer than Redis may be silent", () => {
  it("keeps its connection, and gets the answer that it was owed", async () => {
    const connection = await open((await closedAfter(startRedis())).url);
    // From here, timers come before the next read.
    await new Promise(setImmediate);
    const answer = connection.redis.ping();
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3300);
    expect([await answer, connection.warnings]).toEqual(["PONG", []]);
  });
});
