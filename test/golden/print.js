// Prints the fingerprints as this engine makes them. `npm run goldens` saves them.
import { measure } from "./measure.js";

console.log(JSON.stringify(await measure(), null, 1));
