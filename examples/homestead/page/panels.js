// The chest and the market.
import { canPay, DEALS, GOODS, listOf } from "../rules.js";
import { ask, element, make, setText } from "./screen.js";

const panel = element("panel");
const form = element("offer");
for (const name of ["get", "pay"]) form.elements[name].append(...GOODS.map((good) => new Option(good)));

const row = (text, ...buttons) => make("div", {}, make("span", {}, text), ...buttons);
const button = (text, onclick, enabled = true) => make("button", { onclick, disabled: !enabled }, text);

/** Shows `rowsOf()`, and keeps it up to date. Returns a function that draws it again. */
function open(session, title, rowsOf) {
  let shown;
  const draw = () => {
    const rows = make("div", {}, ...rowsOf());
    // Rows that are replaced under a finger would lose its tap.
    if (rows.innerHTML === shown) return;
    shown = rows.innerHTML;
    element("panel-rows").replaceChildren(...rows.children);
  };
  const events = ["account", "entity", "entity-leave"];
  for (const name of events) session.on(name, draw);
  panel.onclose = () => events.forEach((name) => session.off(name, draw));
  setText("panel-title", title);
  draw();
  document.exitPointerLock?.();
  panel.showModal();
  return draw;
}

export async function openChest(session, id) {
  let held = await ask(session, "peek", id);
  if (!held || panel.open) return;
  const { me, entities } = session;
  const move = async (way, good, count) => {
    held = (await ask(session, "move", { id, [way]: { [good]: count } })) ?? held;
    draw();
  };
  form.hidden = true;
  const draw = open(session, "Chest", () => {
    const { owner, data } = entities.get(id) ?? {};
    const rows = GOODS.filter((good) => held[good] || me.account.goods[good]).map((good) =>
      row(
        `${held[good] ?? 0} ${good} inside`,
        button("Put", () => move("put", good, 1), me.account.goods[good] > 0),
        button("Take", () => move("take", good, 1), held[good] > 0),
      ),
    );
    if (owner !== me.id) return rows;
    const toggle = () => ask(session, "lock", { id, locked: !data.locked });
    return [
      row(
        data.locked ? "Only you can open it." : "Anyone can open it.",
        button(data.locked ? "Unlock" : "Lock", toggle),
      ),
      ...rows,
    ];
  });
}

export function openMarket(session) {
  const { me, entities } = session;
  const tradeRow = (who, { pay, get }, type, payload, own) => {
    const trade = button(
      own ? "Take back" : "Buy",
      () => ask(session, type, payload),
      own || canPay(me.account.goods, pay),
    );
    trade.value = payload;
    return row(`${who}: ${listOf(get)} for ${listOf(pay)}`, trade);
  };
  form.hidden = false;
  form.onsubmit = (event) => {
    event.preventDefault();
    const lot = (name) => ({
      good: form.elements[name].value,
      count: form.elements[`${name}Count`].valueAsNumber,
    });
    void ask(session, "offer", { get: lot("get"), pay: lot("pay") });
  };
  open(session, "Market", () => [
    ...DEALS.map((deal, index) => tradeRow("Trader", deal, "deal", index)),
    ...[...entities.values()]
      .filter(({ type }) => type === "offer")
      .map(({ id, owner, data }) => tradeRow(data.by, data, "accept", id, owner === me.id)),
  ]);
}
