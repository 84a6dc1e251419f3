export default {
  // Relative, so that the viewer also works under a path behind a proxy.
  base: "./",
  logLevel: "warn",
  worker: { format: "es" },
  build: {
    outDir: "../../dist/viewer",
    emptyOutDir: true,
    chunkSizeWarningLimit: 1500,
    // It throws an error as it loads, on purpose, and Chromium then parses the whole of its script again.
    rolldownOptions: { output: { codeSplitting: { groups: [{ name: "msgpack", test: /@msgpack/ }] } } },
  },
};
