import { z } from "zod";

// The page's content security policy forbids eval. Left to find that out by trying, zod would put an error in
// the console, and it tries as soon as a schema is made: so this is the page's first import.
z.config({ jitless: true });
