// The token is kept for each tab, so that a reload is the same player and a second tab is a second one.
// A browser may refuse storage altogether; every visit is then a new player.

const keyOf = (world: string) => `terrella:${world}`;

export function recallToken(world: string): string | undefined {
  try {
    return sessionStorage.getItem(keyOf(world)) ?? undefined;
  } catch {
    return undefined;
  }
}

export function keepToken(world: string, token: string | undefined): void {
  try {
    if (token === undefined) sessionStorage.removeItem(keyOf(world));
    else sessionStorage.setItem(keyOf(world), token);
  } catch {}
}
