/** An element of index.html. */
export function element<T extends HTMLElement = HTMLElement>(id: string): T {
  return document.getElementById(id) as T;
}

/** Shows text, always as text, and leaves the page alone if it is unchanged. */
export function setText(id: string, text: string): void {
  const target = element(id);
  if (target.textContent !== text) target.textContent = text;
}

/** The style sheet shows and hides the curtain, the bars and the banner by this state. */
export function showState(state: "joining" | "connected" | "reconnecting" | "failed"): void {
  document.body.dataset.state = state;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function showFailure(error: unknown): void {
  document.exitPointerLock?.();
  setText("curtain-text", messageOf(error));
  showState("failed");
}

const TOAST_MS = 5000;
let toastTimer: number | undefined;

export function toast(text: string): void {
  setText("toast", text);
  element("toast").hidden = false;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (element("toast").hidden = true), TOAST_MS);
}

/** Calls `action` when a key is first pressed, unless it is part of one of the browser's shortcuts. */
export function onKey(code: string, action: () => void): void {
  addEventListener("keydown", (event) => {
    if (event.code === code && !event.repeat && !event.ctrlKey && !event.metaKey && !event.altKey) action();
  });
}

/** Opens one panel and closes the rest; asked for the open one, closes it. */
export function togglePanel(name: string): void {
  for (const button of document.querySelectorAll<HTMLElement>("[data-panel]")) {
    const panel = element(button.dataset.panel!);
    panel.hidden = panel.id !== name || !panel.hidden;
    button.ariaPressed = String(!panel.hidden);
    if (!panel.hidden) document.exitPointerLock?.();
  }
}

export function connectPanels(): void {
  for (const button of document.querySelectorAll<HTMLElement>("[data-panel]")) {
    button.addEventListener("click", () => togglePanel(button.dataset.panel!));
  }
  const keys = { KeyM: "map", KeyO: "settings", KeyH: "help", Escape: "" };
  for (const [code, name] of Object.entries(keys)) onKey(code, () => togglePanel(name));
  element("scene").addEventListener("pointerdown", () => togglePanel(""));
  // A clicked button would keep the focus, and Space would then press it as well as jump.
  addEventListener("click", ({ target, detail }) => {
    if (detail > 0 && target instanceof Element) target.closest("button")?.blur();
  });
}
