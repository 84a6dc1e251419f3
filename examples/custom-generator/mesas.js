import { defineGenerator } from "terrella";

// Only + − × ÷, sqrt, rounding and the given noise: these are the same on every machine, and Math.sin is not.
export default defineGenerator({
  name: "mesas",
  height({ noise }) {
    const land = noise({ frequency: 2, octaves: 14 });
    return (x, y, z) => {
      const steps = 12 * land(x, y, z);
      const floor = Math.floor(steps);
      const cliff = Math.max(10 * (steps - floor) - 9, 0);
      return 250 * (floor + cliff) + 20;
    };
  },
});
