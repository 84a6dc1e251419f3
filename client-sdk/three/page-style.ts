// A constructed sheet, which a strict content security policy allows. In a layer, so that any rule of the page's wins.
const CSS = `@layer terrella {
  .terrella-canvas { position: fixed; inset: 0; width: 100%; height: 100%; }
  .terrella-overlay { position: fixed; overflow: hidden; pointer-events: none; }
  .terrella-label {
    position: absolute; max-width: 16em; padding: 1px 8px; overflow: hidden; border-radius: 9px; translate: -50% -100%;
    color: #f2f6fa; background: #0a121d99; font: 12px/1.35 system-ui, sans-serif;
    text-overflow: ellipsis; white-space: nowrap; unicode-bidi: isolate;
  }
  .terrella-crosshair, .terrella-knob { position: absolute; top: 50%; left: 50%; }
  .terrella-crosshair, .terrella-stick, .terrella-knob { border-radius: 50%; translate: -50% -50%; pointer-events: none; }
  .terrella-crosshair { width: 5px; height: 5px; background: #ffffffdd; box-shadow: 0 0 2px 1px #000a; }
  .terrella-stick { position: fixed; width: 112px; height: 112px; border: 2px solid #ffffff66; }
  .terrella-knob { width: 44px; height: 44px; background: #ffffff88; }
  .terrella-buttons { position: fixed; right: 12px; bottom: 30%; display: none; gap: 10px; }
  .terrella-button {
    width: 56px; height: 56px; border-radius: 50%; color: #f2f6fa; background: #0a121dbb;
    font: 16px/56px system-ui, sans-serif; text-align: center; touch-action: none; -webkit-user-select: none; user-select: none;
  }
  @media (any-pointer: coarse) { .terrella-buttons { display: grid; } }
}`;

let sheet: CSSStyleSheet | undefined;

/** A new element of the class `terrella-NAME`, which has a look of its own. */
export function styledElement<Tag extends "div" | "canvas">(
  tag: Tag,
  name: string,
): HTMLElementTagNameMap[Tag] {
  if (!sheet) {
    sheet = new CSSStyleSheet();
    sheet.replaceSync(CSS);
    document.adoptedStyleSheets = [...document.adoptedStyleSheets, sheet];
  }
  return Object.assign(document.createElement(tag), { className: `terrella-${name}` });
}
