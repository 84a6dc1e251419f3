import { describe, expect, it } from "vitest";
import { ADMIN_TOKEN } from "../../support/cluster.ts";
import { askToJoin, post } from "../../support/raw-client.ts";
import { join, startServer } from "../../support/server.ts";

describe("an admin action", () => {
  it("says that a display name is not a known id, and still bans an id ahead of its first join", async () => {
    const game = { authenticate: ({ auth }) => ({ id: auth, name: "Ada" }) };
    const server = await startServer({ game, adminToken: ADMIN_TOKEN });
    const admin = (action, body) =>
      post(server, `/admin/${action}`, body, { authorization: `Bearer ${ADMIN_TOKEN}` });
    const ada = await join(server, { auth: "user-1", view: false });
    for (const [action, more] of [["kick"], ["ban"], ["unban"], ["undo", { world: "gaia" }]]) {
      expect(await admin(action, { player: "Ada", ...more })).toMatchObject({ status: 200, known: false });
    }
    expect(ada.status).toBe("connected");
    await ada.leave();
    expect(await admin("ban", { player: "user-1" })).toMatchObject({ known: true });
    expect(await admin("ban", { player: "user-2" })).toEqual({ status: 200, online: false, known: false });
    expect((await askToJoin(server, { auth: "user-2" })).code).toBe("forbidden");
  });
});
