// Compiles each generator's SIMD kernel into a module of text, which every bundler and runtime loads like any other.
// Usage: node scripts/build-kernel.js

import { existsSync, readFileSync, writeFileSync } from "node:fs";
import asc from "assemblyscript/asc";

for (const generator of ["earthlike", "midpoint", "tetrahedral", "watershed"]) {
  const folder = new URL(`../shared/generators/${generator}/simd/`, import.meta.url);
  let binary;
  const options = ["--enable", "simd", "--optimizeLevel", "3", "--runtime", "stub"];
  const { error, stderr } = await asc.main(["kernel.ts", "--outFile", "kernel.wasm", ...options], {
    // The compiler asks for .ts files, which tsc would take for its own.
    readFile(name) {
      const source = new URL(name.replace(/\.ts$/, ".as"), folder);
      return existsSync(source) ? readFileSync(source, "utf8") : null;
    },
    writeFile: (_, bytes) => (binary = bytes),
  });
  // oxlint-disable-next-line typescript/no-base-to-string -- the stream is in memory, and gives its text
  if (error) throw new Error(`The kernel of ${generator} does not compile:\n${stderr.toString()}`);

  const target = new URL("compiled.ts", folder);
  const text = `// Made from kernel.as by scripts/build-kernel.js, which \`npm run build\` runs. Do not edit.
export const KERNEL_BASE64: string =
  "${Buffer.from(binary).toString("base64")}";
`;
  // An untouched file lets tsc skip its work.
  if (readFileSync(target, { encoding: "utf8", flag: "a+" }) !== text) writeFileSync(target, text);
}
