import fc from "fast-check";

// Property tests replay the same cases on every run; TERRELLA_TEST_SEED explores others.
fc.configureGlobal({ seed: Number(process.env.TERRELLA_TEST_SEED ?? 1) });
