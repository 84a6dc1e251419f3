export default { logLevel: "warn", worker: { format: "es" }, build: { chunkSizeWarningLimit: 1500 } };
