// Flat land that throws once, from the ground under a walker, after a test sets `mineArmed` on its own thread.
import { defineGenerator } from "#dist/shared/index.js";

export default defineGenerator({
  name: "mined",
  height: () => () => {
    if (!globalThis.mineArmed) return 10;
    globalThis.mineArmed = false;
    throw new Error("a mine");
  },
});
