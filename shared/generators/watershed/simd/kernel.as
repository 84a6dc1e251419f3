// AssemblyScript: the steps that every point of a chunk takes, two or four points at a time. Each is named after a
// method of the TypeScript, which is the reference and says what the numbers mean. Every sum and product keeps its order.
// A step is cut into short loops, so that the processor can work on many points at once, and wait for many loads.

export * from "./columns";
export { place, sway, weighInside } from "./locator";
export { carve } from "./carve";
export { flood, pack, roughen } from "./surface";
export { readSpurs, spread, weather } from "./valleys";
