// Small helpers for the page. Whatever a player has written is only ever shown as text.

const NOTICE_MS = 4000;
let noticeTimer;

export const element = (id) => document.getElementById(id);

export function setText(id, text) {
  if (element(id).textContent !== text) element(id).textContent = text;
}

export function make(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function notice(text) {
  const id = element("panel").open ? "panel-note" : "notice";
  const show = (where) =>
    ["panel-note", "notice"].forEach((each) => setText(each, each === where ? text : ""));
  show(id);
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(show, NOTICE_MS);
}

/** Sends a request. If it is refused, says why, and resolves with undefined. */
export function ask(session, type, payload) {
  return session.request(type, payload).catch((error) => notice(error.message));
}
