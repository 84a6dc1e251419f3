export { sunAt } from "./daylight.ts";
export { ObjectsView, type Model, type ObjectsViewOptions } from "./objects-view.ts";
export { DEFAULT_PALETTE, type BiomeLook, type Gradient, type Palette } from "./palette.ts";
export type { Picked } from "./pick.ts";
export { PlanetView, type PlanetViewOptions } from "./planet-view.ts";
export { PlayerControls } from "./player-controls.ts";
export { Stage, type StageOptions } from "./stage.ts";
export { stand, type Pose } from "./stand.ts";
