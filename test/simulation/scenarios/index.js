import { notes } from "./notes.js";

export const SCENARIOS = { notes };
