export { sunAt } from "./daylight.ts";
export { ObjectsView, type ObjectsViewOptions } from "./objects-view.ts";
export { DEFAULT_PALETTE, type BiomeLook, type Gradient, type Palette } from "./palette.ts";
export { PlanetView, type PlanetViewOptions } from "./planet-view.ts";
export { stand, type Pose } from "./stand.ts";
