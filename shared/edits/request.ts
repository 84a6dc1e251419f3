import type { LatLon } from "../sphere/coordinates.ts";
import type { Material } from "./edit.ts";

type Point = LatLon & { readonly altitude: number };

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
  | {
      readonly kind: "level";
      readonly at: LatLon;
      readonly radius: number;
      /** Above sea level; by default, the ground's height at the centre. */
      readonly height?: number | undefined;
      /** How far beyond the radius it blends into the ground; by default, 3. */
      readonly rim?: number | undefined;
      /** It is refused if the ground would move by more; by default, as much as the server allows. */
      readonly amount?: number | undefined;
    }
  | {
      readonly kind: "tunnel" | "fill";
      readonly at: Point;
      /** The capsule's other end. Without it, the shape is a ball. */
      readonly to?: Point | undefined;
      readonly radius: number;
      /** Never given. It lets a hook read `amount` of any edit but a removal, as in the first release. */
      readonly amount?: undefined;
    }
  | {
      readonly kind: "paint";
      readonly at: LatLon;
      readonly radius: number;
      readonly material: Material;
      readonly amount?: undefined;
    }
  | { readonly kind: "remove"; readonly scatterId: string };
