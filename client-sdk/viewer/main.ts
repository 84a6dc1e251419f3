import { z } from "zod";

// The page's content security policy forbids eval. Left to find that out by trying, zod would put an error in
// the console, and it tries as soon as a schema is made: so this comes before all else.
z.config({ jitless: true });

// These load side by side, and each runs in a task of its own. As one script they would hold up the page.
void import("../../shared/index.ts");
void import("../index.ts");
void import("../three/index.ts");
void import("./join.ts").then(({ main }) => main());
