import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";

const MAIN = fileURLToPath(new URL("../../../dist/server/cli/main.js", import.meta.url));

/** Runs the built command. `args` is a list, or one text to split at spaces. */
export async function terrella(args, { cwd = ".", input = Buffer.alloc(0), env = {} } = {}) {
  const words = typeof args === "string" ? args.split(" ") : args;
  const child = spawn(process.execPath, [MAIN, ...words], { cwd, env });
  child.stdin.end(input);
  const [out, errors, [status]] = await Promise.all([
    child.stdout.toArray(),
    child.stderr.toArray(),
    once(child, "close"),
  ]);
  const bytes = Buffer.concat(out);
  return { status, bytes, stdout: bytes.toString(), stderr: Buffer.concat(errors).toString() };
}
