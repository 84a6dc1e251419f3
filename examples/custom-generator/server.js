// terrella serve --config examples/custom-generator/server.js
export default {
  generators: ["./mesas.js"],
  planet: { generator: "mesas", radius: 200_000 },
};
