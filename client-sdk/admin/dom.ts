// Everything that the page shows goes through `append`, so that what players write stays text.

type Child = Node | string;
type Tags = HTMLElementTagNameMap;

/** Longer lists are cut, and say so. */
export const MAX_ROWS = 100;

export function byId<Found extends HTMLElement = HTMLElement>(id: string): Found {
  return document.getElementById(id) as Found;
}

export function element<Tag extends keyof Tags>(
  tag: Tag,
  fields: Partial<Tags[Tag]>,
  ...children: Child[]
): Tags[Tag] {
  const made = Object.assign(document.createElement(tag), fields);
  made.append(...children);
  return made;
}

/** Keeps right-to-left marks in a player's words from reordering what stands round them. */
export function isolated(text: string): HTMLElement {
  return element("bdi", {}, text);
}

export function note(text: string): HTMLElement {
  return element("p", { className: "faint" }, text);
}

export function button(label: Child, onclick: () => void, className = ""): HTMLButtonElement {
  return element("button", { type: "button", onclick, className }, label);
}

export function bar(...children: Child[]): HTMLElement {
  return element("div", { className: "bar" }, ...children);
}

const shown = new WeakMap<Element, string>();

/** Leaves an element alone while its data is the same, so that a refresh takes away no focus or selection. */
export function show(target: Element, data: unknown, draw: () => Child[]): void {
  const key = JSON.stringify(data);
  if (shown.get(target) !== key) target.replaceChildren(...draw());
  shown.set(target, key);
}

export interface List<Item> {
  readonly headings: readonly string[];
  readonly empty: string;
  cells(item: Item): Child[];
}

export function showList<Item>(target: Element, items: readonly Item[], list: List<Item>): void {
  const row = (tag: "th" | "td", cells: readonly Child[]) =>
    element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  show(target, items, () => {
    if (items.length === 0) return [note(list.empty)];
    const rows = items.slice(0, MAX_ROWS).map((item) => row("td", list.cells(item)));
    const table = element("table", {}, row("th", list.headings), ...rows);
    return items.length > MAX_ROWS ? [table, note(`These are the first ${MAX_ROWS}.`)] : [table];
  });
}

export function field(label: string, input: HTMLElement): HTMLElement {
  return element("label", {}, label, input);
}

/** Asks before something is done, and resolves with whether to do it. `verb` names the button that says yes. */
export function confirmed(
  verb: string,
  subject: string,
  warning: string,
  ...fields: HTMLElement[]
): Promise<boolean> {
  const cancel = button("Cancel", () => dialog.close());
  const form = element(
    "form",
    { method: "dialog" },
    element("h2", {}, `${verb} `, isolated(subject), "?"),
    element("p", {}, warning),
    ...fields,
    bar(cancel, element("button", { value: "yes", className: "danger" }, verb)),
  );
  const dialog = document.body.appendChild(element("dialog", {}, form));
  dialog.showModal();
  return new Promise((resolve) =>
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    }),
  );
}
