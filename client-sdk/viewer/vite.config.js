export default {
  // Relative, so that the viewer also works under a path behind a proxy.
  base: "./",
  logLevel: "warn",
  worker: { format: "es" },
  build: { outDir: "../../dist/viewer", emptyOutDir: true, chunkSizeWarningLimit: 1500 },
};
