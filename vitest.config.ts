import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    setupFiles: ["test/support/seeded.ts"],
    // Limits for a test that hangs, on a slow machine that runs four at once. Speed is for the benchmarks.
    testTimeout: 180_000,
    hookTimeout: 180_000,
    // More than the cores of a small machine, since the tests of servers mostly wait for ticks and leases.
    maxWorkers: 4,
    // Built code runs as Node loads it. Transformed, its hot loops are several times slower.
    server: { deps: { external: [/\/dist\/(shared|server|client-sdk)\//] } },
  },
});
