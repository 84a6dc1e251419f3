export default {
  // Relative, so that the page also works under a path behind a proxy.
  base: "./",
  logLevel: "warn",
  build: {
    outDir: "../../dist/admin",
    emptyOutDir: true,
    // It takes three functions from `terrella`. The rest would bring zod, whose eval the page's policy forbids.
    rolldownOptions: { treeshake: { moduleSideEffects: (id) => id.includes("/client-sdk/admin/") } },
  },
};
