#!/usr/bin/env node
import { createRequire } from "node:module";
import { Command } from "commander";
import { TerrellaError } from "../../shared/errors.ts";
import { cleanVariables } from "./variables.ts";

interface CommandFile {
  /** Adds the command's flags, help and action. */
  define(command: Command): void;
}

// A command's file is loaded only when it is named, so that a quick one never waits for the server's imports.
const COMMANDS: [name: string, summary: string, load: () => Promise<CommandFile>][] = [
  ["init", "start a game of your own in a new folder", () => import("./init.ts")],
  ["serve", "serve planets, and the viewer that plays them", () => import("./serve.ts")],
  ["bots", "load a server with real clients", () => import("./bots.ts")],
  ["map", "draw a map of a planet, as a PNG", () => import("./map.ts")],
  ["export", "write an area as glTF or as a 16-bit heightmap", () => import("./export.ts")],
  ["probe", "print the height and what else is known of one place", () => import("./probe.ts")],
  ["hash", "print a planet's fingerprint", () => import("./hash.ts")],
  ["backup", "save worlds in one file", () => import("./backup.ts")],
  ["restore", "bring worlds back from a backup", () => import("./restore.ts")],
];

async function run(args: string[]): Promise<void> {
  const { version } = createRequire(import.meta.url)("terrella/package.json") as { version: string };
  const program = new Command("terrella")
    .description("A backend for multiplayer games on procedural planets.")
    .version(version)
    .addHelpText("after", "\nRun `terrella COMMAND --help` for a command's flags and examples.");
  const named = args[0] === "help" ? args[1] : args[0];
  for (const [name, summary, load] of COMMANDS) {
    const command = program.command(name).summary(summary);
    command.showHelpAfterError(`Run \`terrella ${name} --help\` for its flags.`);
    if (name !== named) continue;
    (await load()).define(command);
    cleanVariables(command);
  }
  await program.parseAsync(args, { from: "user" });
}

// A reader such as `head` may close the pipe early, which is no fault.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

try {
  await run(process.argv.slice(2));
} catch (error) {
  // Anything but a TerrellaError is a bug, whose stack is worth reporting.
  console.error("error:", error instanceof TerrellaError ? error.message : error);
  process.exit(1);
}
