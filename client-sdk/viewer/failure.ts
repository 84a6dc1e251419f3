import { TerrellaError } from "../index.ts";
import { AddressError } from "./address.ts";
import { element, messageOf, setText, showState } from "./page.ts";

/** The fields of the address that a server may refuse, and how its refusal names them. */
const REFUSALS = {
  key: /^The world .* is private/,
  name: /^join\.name/,
  terrain: /^options\.terrain/,
  world: /^The world's name|^This server keeps/,
  seed: /^The seed|does not offer the seed|has the seed/,
};
const PLACE_FIELDS = ["lat", "lon", "alt"];

function fieldAtFault(error: unknown): string | undefined {
  if (error instanceof AddressError) return error.field;
  if (!(error instanceof TerrellaError)) return undefined;
  return Object.entries(REFUSALS).find(([, words]) => words.test(error.message))?.[0];
}

/** Says why there is no playing, and offers only what can help. The rest of the address, and the token, are kept. */
export function showFailure(error: unknown, joinAfresh?: () => void): void {
  const field = fieldAtFault(error);
  const url = new URL(location.href);
  const input = element<HTMLInputElement>("remedy-value");
  document.exitPointerLock?.();
  setText("curtain-text", messageOf(error));
  setText("remedy-name", field ? `Another ${field}` : "");
  input.value = (field && url.searchParams.get(field)) ?? "";
  element("remedy").hidden = !field;
  element("remedies").onsubmit = (event) => {
    event.preventDefault();
    if (!field) return location.reload();
    if (input.value !== "") url.searchParams.set(field, input.value);
    else
      for (const name of PLACE_FIELDS.includes(field) ? PLACE_FIELDS : [field]) url.searchParams.delete(name);
    url.hash = "";
    location.replace(url);
  };
  element("start-afresh").hidden = !joinAfresh;
  element("start-afresh").onclick = joinAfresh ?? null;
  showState("failed");
  if (field) input.focus();
}
