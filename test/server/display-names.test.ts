import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { displayName } from "../../server/cluster/display-name.ts";
import { join, startServer, until } from "../support/server.ts";

const FAMILY = "👩\u200D👩\u200D👧";

describe("a display name", () => {
  it.each([
    ["\u200B", ""],
    ["\u3164\u115F\uFFA0\u2800", ""],
    ["\u200D \uFE0F\u0301\u{E0041}", ""],
    ["\u202Enimda", "nimda"],
    ["\u2067A\u00ADd\u2060a\u200F\u2069", "Ada"],
    [" Ada\r\n\tAdmin:\u2028hi\u0085 \u200B !\0", "Ada Admin: hi !"],
    ["Ada\uD83D", "Ada"],
    ["x".repeat(30) + FAMILY, "x".repeat(30)],
    [42, ""],
  ])("%j is %j", (name, shown) => expect(displayName(name)).toBe(shown));

  it.each([
    FAMILY,
    "❤\uFE0F 1\uFE0F\u20E3 👍🏽 🇳🇿",
    "🏴\u{E0067}\u{E0062}\u{E0073}\u{E0063}\u{E0074}\u{E007F}",
    "علی\u200Cرضا",
    "അവന്\u200D",
    "葛\u{E0100}城\u3000花子",
    "Nguye\u0302\u0303n <b>",
  ])("%j stays whole", (name) => expect(displayName(name)).toBe(name));

  it("is the same when it is stored and read again", () => {
    const unit = fc.oneof(
      fc.constantFrom(..." a\n\u200B\u200D\u0301\u3000\u3164".split("")),
      fc.string({ unit: "binary" }),
    );
    const isSettled = (text) => displayName(displayName(text)) === displayName(text);
    expect(
      fc.check(fc.property(fc.string({ unit, maxLength: 40 }), isSettled), { seed: 1 }).counterexample,
    ).toBeNull();
  });

  it("reaches others cleaned, whether a client or the game gives it", async () => {
    const server = await startServer({ game: { authenticate: ({ id, auth }) => ({ id, name: auth }) } });
    const watcher = await join(server, { view: false });
    const logins = [
      { name: "\u3164" },
      { name: "\u202EAda" },
      { auth: "Bob\nAdmin" },
      { auth: "\u200B", name: "Cy" },
    ];
    for (const login of logins) await join(server, { ...login, view: false, spawn: watcher.me });
    await until(() => watcher.players.size === logins.length);
    expect(Array.from(watcher.players.values(), ({ name }) => name).sort()).toEqual([
      "Ada",
      "Bob Admin",
      "Cy",
      expect.stringMatching(/^Guest \w{4}$/),
    ]);
  });
});
