// Text reaches the page only as text: nothing here or elsewhere parses markup.
export const byId = (id) => document.getElementById(id);

export function make(kind, properties = {}, ...children) {
  const element = Object.assign(document.createElement(kind), properties);
  element.append(...children);
  return element;
}

// Only what differs is set, since most frames change nothing here.
export function set(element, properties) {
  for (const [name, value] of Object.entries(properties)) {
    if (element[name] !== value) element[name] = value;
  }
}

// `properties` holds those of several elements, by id.
export function setAll(properties) {
  for (const [id, each] of Object.entries(properties)) set(byId(id), each);
}

// Keep one row for each item. Rows last, so that focus and a finger on them do too.
export function fill(list, items, keyOf, create, update = () => {}) {
  const rows = new Map([...list.children].map((row) => [row.key, row]));
  const keys = items.map(keyOf);
  const wanted = new Set(keys);
  for (const [key, row] of rows) if (!wanted.has(key)) row.remove();
  items.forEach((item, index) => {
    const row = rows.get(keys[index]) ?? Object.assign(create(item), { key: keys[index] });
    if (list.children[index] !== row) list.insertBefore(row, list.children[index] ?? null);
    update(row, item);
  });
}

export function showWarnings(list, warnings) {
  const create = (text) => make("li", { className: "note warning" }, sentence(text));
  fill(list, [...new Set(warnings)], (text) => text, create);
}

export function onSubmit(id, action) {
  byId(id).onsubmit = (event) => {
    event.preventDefault();
    return action();
  };
}

// Notices and warnings are at the top of the panel, of which a phone shows little.
export function showPanelTop() {
  document.querySelector("main").scrollTop = 0;
}

let toastTimer;

export function toast(text, kind = "") {
  set(byId("toast"), { textContent: sentence(text), className: kind, hidden: false });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (byId("toast").hidden = true), 2000 + 60 * text.length);
}

// One that starts with a file's name keeps it as it is.
export function sentence(text) {
  return text.replace(/^[a-z](?=[a-z]*([ ,]|$))/, (first) => first.toUpperCase()).replace(/[^.!?]$/, "$&.");
}

export function counted(count, noun) {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
