import { bank } from "./bank.js";
import { notes } from "./notes.js";

export const SCENARIOS = { notes, bank };
