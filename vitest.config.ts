import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    setupFiles: ["test/support/seeded.ts"],
    testTimeout: 60_000,
    hookTimeout: 60_000,
    maxWorkers: 2,
    // Built code runs as Node loads it. Transformed, its hot loops are several times slower.
    server: { deps: { external: [/\/dist\/(shared|server|client-sdk)\//] } },
  },
});
