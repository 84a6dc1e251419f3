// Installs this checkout as a user would, into a new project outside it.
import { execFile } from "node:child_process";
import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { promisify } from "node:util";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const MAX_COMMAND_MS = 600_000;

/** A program's output; a failure's message holds all of it. */
export async function run(cwd, program, ...args) {
  // Under `npm run` or a git hook, these would point the program back at the checkout.
  const pointers = /^(npm_(package_|lifecycle_|config_local_prefix)|GIT_(DIR|INDEX_FILE|WORK_TREE))/;
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !pointers.test(name)));
  try {
    return (await promisify(execFile)(program, args, { cwd, env, timeout: MAX_COMMAND_MS })).stdout;
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`, { cause: error });
  }
}

export async function packed(folder) {
  await run(ROOT, "npm", "pack", "--pack-destination", folder);
  return join(
    folder,
    readdirSync(folder).find((name) => name.endsWith(".tgz")),
  );
}

/** The URL of a new repository that holds the working tree, so that uncommitted changes are tested too. */
export async function committed(folder) {
  const repository = join(folder, "terrella.git");
  await run(folder, "git", "init", "--quiet", "--bare", repository);
  const settings = ["user.name=Terrella", "user.email=test@example.invalid", "commit.gpgsign=false"];
  const options = [
    `--git-dir=${repository}`,
    `--work-tree=${ROOT}`,
    ...settings.flatMap((one) => ["-c", one]),
  ];
  await run(ROOT, "git", ...options, "add", "--all");
  await run(ROOT, "git", ...options, "commit", "--quiet", "--no-verify", "--message=Snapshot");
  return `git+${pathToFileURL(repository).href}`;
}

/** Makes a project in `folder`, with some more fields in its package.json, and returns its path. */
export function emptyProject(folder, fields = {}) {
  const project = join(folder, "game");
  mkdirSync(project);
  writeFileSync(
    join(project, "package.json"),
    JSON.stringify({ name: "game", private: true, type: "module", ...fields }),
  );
  return project;
}

/** The same, with the packages installed by npm. */
export async function projectWith(folder, ...packages) {
  const project = emptyProject(folder);
  await run(project, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", ...packages);
  return project;
}

/** The address that a server's process prints. */
export async function addressOf(server) {
  let printed = "";
  for await (const text of server.stdout.setEncoding("utf8").iterator({ destroyOnReturn: false })) {
    const address = /http:\/\/127\.0\.0\.1:\d+(?=\D)/.exec((printed += text));
    if (address) return address[0];
  }
  throw new Error(`The server ended without an address: ${printed}`);
}
