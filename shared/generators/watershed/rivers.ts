// The cells' rivers, as lines from source to sea.

import { quote, TerrellaError } from "../../errors.ts";
import { SINK } from "../../geography/drainage.ts";
import { latLonOf, type LatLon } from "../../sphere/coordinates.ts";
import { MAX_TRACE_POINTS } from "../earthlike/rivers.ts";
import type { River } from "../generator.ts";
import type { Courses } from "./courses.ts";
import type { Sizes } from "./sizes.ts";
import { SITE, type TrunkTables } from "./trunks.ts";

const POINTS_A_CELL = 16;

type Tables = TrunkTables & { readonly rivers: Uint8Array };

/** For each cell, the greatest river that runs into it, or −1. */
function mainStems({ rivers, downstream, siteRecords }: Tables): Int32Array {
  const mains = new Int32Array(rivers.length).fill(-1);
  const flowOf = (cell: number) => (cell < 0 ? -1 : siteRecords[SITE.SIZE * cell + SITE.FLOW]!);
  rivers.forEach((river, cell) => {
    if (river && flowOf(cell) > flowOf(mains[downstream[cell]!]!)) mains[downstream[cell]!] = cell;
  });
  return mains;
}

/** The cells at which rivers start. */
export function sourcesOf(tables: Tables): number[] {
  const mains = mainStems(tables);
  return [...tables.rivers.keys()].filter((cell) => tables.rivers[cell] && mains[cell]! < 0);
}

export function riversOf(tables: Tables, { levels, stepM }: Sizes, courses: Courses): River[] {
  const { downstream, siteRecords } = tables;
  const mains = mainStems(tables);
  const sideM = stepM * (1 << levels);
  const pointsOf = (cell: number, count: number): LatLon[] =>
    Array.from({ length: count }, (_, i) => latLonOf(courses.riverAt(cell, (i + 1) / count)));
  const known: LatLon[][] = [];
  const traced = sourcesOf(tables).map((source) => {
    const path = [latLonOf(courses.riverAt(source, 0))];
    const own: number[] = [];
    for (let cell = source, main = true; downstream[cell] !== SINK; cell = downstream[cell]!) {
      path.push(...(known[cell] ??= pointsOf(cell, POINTS_A_CELL)));
      if (main) own.push(cell);
      main &&= mains[downstream[cell]!] === cell;
    }
    const river: River = {
      path,
      ownPoints: 1 + POINTS_A_CELL * own.length,
      widthM: courses.riverWidthM(own.at(-1)!),
      trace(everyM) {
        const leastM = (own.length * sideM) / MAX_TRACE_POINTS;
        if (typeof everyM !== "number" || !(everyM >= leastM)) {
          throw new TerrellaError(
            "invalid",
            `The step ${quote(everyM)} will not do for this river; give metres, ${leastM.toPrecision(2)} or more.`,
          );
        }
        return [path[0]!, ...own.flatMap((cell) => pointsOf(cell, Math.max(Math.round(sideM / everyM), 1)))];
      },
    };
    return { river, flow: siteRecords[SITE.SIZE * own.at(-1)! + SITE.FLOW]! };
  });
  return traced.sort((a, b) => b.river.widthM - a.river.widthM || b.flow - a.flow).map(({ river }) => river);
}
