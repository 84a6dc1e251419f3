// What an administrator can do. Each resolves with words for what happened, or with nothing if they thought better of it.

import type { Api, FailedTimer } from "./api.ts";
import { confirmed, element, field } from "./dom.ts";

export type Outcome = Promise<string | undefined>;

export interface Subject {
  readonly id: string;
  readonly name: string;
}

const HOUR_MS = 3600_000;
const BAN_LENGTHS = {
  "An hour": HOUR_MS,
  "A day": 24 * HOUR_MS,
  "A week": 168 * HOUR_MS,
  "Until it is lifted": 0,
};
const MAX_REASON_LENGTH = 500;
const FOR_GOOD = "This cannot be taken back.";

const counted = (count: number, one: string, many: string) => `${count} ${count === 1 ? one : many}`;

function reasonField(): [HTMLElement, () => string | undefined] {
  const input = element("input", { maxLength: MAX_REASON_LENGTH });
  return [field("Reason, which they are told", input), () => input.value || undefined];
}

export async function kick(api: Api, { id, name }: Subject): Outcome {
  const [asking, reason] = reasonField();
  if (!(await confirmed("Kick", name, "Their session ends. They may join again.", asking))) return undefined;
  const { online } = await api.post<{ online: boolean }>("kick", { player: id, reason: reason() });
  return online ? "Kicked." : "They were not online.";
}

export async function ban(api: Api, { id, name }: Subject): Outcome {
  const [asking, reason] = reasonField();
  const length = element(
    "select",
    {},
    ...Object.entries(BAN_LENGTHS).map(([text, ms]) => new Option(text, String(ms))),
  );
  const warning = "They are kicked, and kept out of every world.";
  if (!(await confirmed("Ban", name, warning, asking, field("Length", length)))) return undefined;
  await api.post("ban", { player: id, reason: reason(), forMs: Number(length.value) || undefined });
  return "Banned.";
}

export async function unban(api: Api, id: string): Outcome {
  await api.post("unban", { player: id });
  return "The ban is lifted.";
}

export async function undo(api: Api, { id, name }: Subject, world: string): Outcome {
  const warning = `All their edits in the world “${world}” are undone. They keep what they gained by them. ${FOR_GOOD}`;
  if (!(await confirmed("Undo the edits of", name, warning))) return undefined;
  const { undone } = await api.post<{ undone: number }>("undo", { player: id, world });
  return `Undid ${counted(undone, "edit", "edits")}.`;
}

export async function download(api: Api, { id }: Subject): Outcome {
  const href = URL.createObjectURL(await api.file("export", { player: id }));
  element("a", { href, download: `player-${id.replace(/[^\w-]+/g, "_")}.json` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  return "Exported.";
}

export async function erase(api: Api, { id, name }: Subject): Outcome {
  const owned = element("input", { type: "checkbox" });
  const asking = element("label", {}, owned, "Also remove the entities that they own");
  const warning = `Their account, and their data in every world, are deleted. ${FOR_GOOD}`;
  if (!(await confirmed("Erase", name, warning, asking))) return undefined;
  const { entities } = await api.post<{ entities: number }>("erase", { player: id, entities: owned.checked });
  return owned.checked ? `Erased, with ${counted(entities, "entity", "entities")}.` : "Erased.";
}

export async function reset(api: Api, world: string): Outcome {
  const word = element("input", { required: true, pattern: "reset", autocomplete: "off" });
  const warning = `All its edits, entities, timers and players' data are deleted. Accounts and bans stay. ${FOR_GOOD}`;
  if (!(await confirmed("Reset", world, warning, field("Type “reset” to go on", word)))) return undefined;
  await api.post("reset", { world });
  return "The world has been reset.";
}

export async function retryTimer(api: Api, world: string, { id }: FailedTimer): Outcome {
  await api.post("timers/retry", { world, id });
  return "The timer will be tried again.";
}

export async function removeTimer(api: Api, world: string, { id, name }: FailedTimer): Outcome {
  if (!(await confirmed("Remove the timer", name, `Its work is never done. ${FOR_GOOD}`))) return undefined;
  await api.post("timers/cancel", { world, id });
  return "The timer is removed.";
}
