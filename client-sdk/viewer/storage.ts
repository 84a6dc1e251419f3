// A browser may refuse storage altogether. Every visit is then a new player, with the usual settings.

type Shelf = "localStorage" | "sessionStorage";

export function recall(shelf: Shelf, key: string): string | undefined {
  try {
    return window[shelf].getItem(key) ?? undefined;
  } catch {
    return undefined;
  }
}

export function keep(shelf: Shelf, key: string, value: string | undefined): void {
  try {
    if (value === undefined) window[shelf].removeItem(key);
    else window[shelf].setItem(key, value);
  } catch {}
}
