import { bankGame } from "./bank.js";

export default {
  planet: { resolution: 4 },
  worlds: { gaia: {}, moon: { seed: "gaia" } },
  limits: { messagesPerSecond: 1000, viewRangeM: 200 },
  game: bankGame(JSON.parse(process.env.BANK_HOME)),
};
