import type { PlayerControls } from "../three/index.ts";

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

const TOAST_MS = 5000;
let toastTimer: number | undefined;

export function toast(text: string): void {
  setText("toast", text);
  element("toast").hidden = false;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (element("toast").hidden = true), TOAST_MS);
}

/** Opens one panel and closes the rest; asked for the open one, closes it. */
export function togglePanel(name: string): void {
  for (const panel of document.querySelectorAll<HTMLElement>(".panel")) {
    panel.hidden = panel.id !== name || !panel.hidden;
    document.querySelector(`[data-panel=${panel.id}]`)?.setAttribute("aria-pressed", String(!panel.hidden));
    if (!panel.hidden) document.exitPointerLock?.();
  }
}

export function connectPanels(controls: PlayerControls): void {
  for (const button of document.querySelectorAll<HTMLElement>("[data-panel]")) {
    button.addEventListener("click", () => togglePanel(button.dataset.panel!));
  }
  for (const button of document.querySelectorAll(".close"))
    button.addEventListener("click", () => togglePanel(""));
  const keys = { KeyM: "map", KeyO: "settings", KeyH: "help", Escape: "" };
  for (const [code, name] of Object.entries(keys)) controls.onKey(code, () => togglePanel(name));
  // A press on the scene that closes a panel does nothing else.
  const closePanel = (press: Event) => {
    if (press.target !== element("scene") || !document.querySelector(".panel:not([hidden])")) return;
    press.stopPropagation();
    togglePanel("");
  };
  addEventListener("pointerdown", closePanel, { capture: true });
}
