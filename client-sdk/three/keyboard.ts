const NOT_FOR_TEXT = ["button", "checkbox", "radio", "range", "submit"];
/** A page would scroll on these. */
const SCROLLING = /^(Space|Arrow)/;

function takesText(target: HTMLElement): boolean {
  if (target instanceof HTMLInputElement) return !NOT_FOR_TEXT.includes(target.type);
  return target instanceof HTMLTextAreaElement || target.isContentEditable;
}

/** The keys that are meant for the game, and not for a field, a focused control or the browser. */
export class Keyboard {
  readonly #held = new Set<string>();
  readonly #actions = new Set<{ code: string; action(): void }>();
  readonly #onChange: () => void;
  /** Whether the focus came from Tab, and so was meant. A click leaves it behind by accident. */
  #tabbed = false;

  constructor(onChange: () => void, signal: AbortSignal) {
    this.#onChange = onChange;
    addEventListener("keydown", (event) => this.#onDown(event), { signal });
    addEventListener("keyup", ({ code }) => this.hold(code, false), { signal });
    addEventListener("pointerdown", () => (this.#tabbed = false), { signal, capture: true });
    addEventListener("blur", () => this.#releaseAll(), { signal });
  }

  isDown(...codes: string[]): boolean {
    return codes.some((code) => this.#held.has(code));
  }

  hold(code: string, down: boolean): void {
    if (down) this.#held.add(code);
    else this.#held.delete(code);
    this.#onChange();
  }

  on(code: string, action: () => void): () => void {
    const entry = { code, action };
    this.#actions.add(entry);
    return () => void this.#actions.delete(entry);
  }

  #releaseAll(): void {
    this.#held.clear();
    this.#onChange();
  }

  #onDown(event: KeyboardEvent): void {
    const { code, target } = event;
    this.#tabbed ||= code === "Tab";
    // macOS reports no release of a key while Command is down.
    if (event.metaKey) this.#releaseAll();
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (target instanceof HTMLElement && target !== document.body) {
      if (takesText(target) && code !== "Escape") return;
      if (SCROLLING.test(code)) {
        if (this.#tabbed) return;
        target.blur();
      }
    }
    const actions = [...this.#actions].filter((entry) => entry.code === code);
    // An action may give the focus to a field, which would then get this key's letter.
    if (SCROLLING.test(code) || actions.length > 0) event.preventDefault();
    this.hold(code, true);
    if (!event.repeat) for (const entry of actions) entry.action();
  }
}
