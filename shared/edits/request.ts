import type { LatLon } from "../sphere/coordinates.ts";

/** An edit as a player or a game asks for it. Sizes are metres. */
export type EditRequest =
  | {
      readonly kind: "raise" | "lower" | "crater";
      readonly at: LatLon;
      readonly radius: number;
      readonly amount: number;
    }
  | {
      readonly kind: "flatten";
      readonly at: LatLon;
      readonly radius: number;
      /** The most that the ground moves; by default, as much as the server allows. */
      readonly amount?: number | undefined;
      /** Above sea level; by default, the ground's height at the centre. */
      readonly height?: number | undefined;
    }
  | { readonly kind: "remove"; readonly scatterId: string };
