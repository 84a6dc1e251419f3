/** How many cases a fuzz test tries: its own short count, unless TERRELLA_FUZZ_RUNS asks for more. */
export function fuzzRuns(usual) {
  return Number(process.env.TERRELLA_FUZZ_RUNS ?? usual);
}
