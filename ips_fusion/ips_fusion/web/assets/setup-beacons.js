// Set up, step 2: where the beacons are.
import { levelParts, shortId, showLevel } from "./beacons.js";
import { byId, fill, make, onSubmit, set, setAll } from "./dom.js";
import { change, draftFloor } from "./draft.js";
import { drawing, under } from "./map.js";
import { state } from "./state.js";

const REORDER = 2000; // ms for which the list of those heard keeps its order, so that it can be hit
const MOST_OFFERED = 30;

let chosen = null; // the id that the next tap places
let order = { ids: [], until: 0 };

function choose(id) {
  chosen = id === chosen ? null : id;
  if (chosen) byId("map").focus();
}

function alter(id, changes) {
  const { beacons } = draftFloor();
  const known = beacons.some((beacon) => beacon.id === id);
  const altered = beacons.map((beacon) => (beacon.id === id ? { ...beacon, ...changes } : beacon));
  // Beacons tend to hang at one height.
  change({ beacons: known ? altered : [...beacons, { id, z: beacons.at(-1)?.z ?? null, ...changes }] });
}

function tap(place) {
  const [x, y] = place.map((each) => +each.toFixed(3));
  if (chosen) alter(chosen, { x, y });
  chosen = chosen ? null : under(place, draftFloor().beacons)?.id;
}

function unplaced() {
  const floors = [draftFloor(), ...state.site.floors.filter(({ name }) => name !== state.floorName)];
  const placed = new Set(floors.flatMap(({ beacons }) => beacons.map(({ id }) => id)));
  const heard = (state.heard?.beacons ?? []).filter(({ names }) => !names.some((name) => placed.has(name)));
  const keyed = byId("heard").querySelector(":focus-visible");
  if (!order.ids.length || (performance.now() > order.until && !keyed)) {
    order = { ids: heard.slice(0, MOST_OFFERED).map(({ id }) => id), until: performance.now() + REORDER };
  }
  return order.ids.filter((id) => !placed.has(id)).map((id) => heard.find((each) => each.id === id) ?? { id, silent: true });
}

function heardRow({ id }) {
  return make("li", {}, make("button", { className: "row", onclick: () => choose(id) }, ...levelParts(id)));
}

function placedRow({ id }) {
  const setHeight = ({ target }) => alter(id, { z: target.value ? target.valueAsNumber : null });
  const remove = () => change({ beacons: draftFloor().beacons.filter((beacon) => beacon.id !== id) });
  const name = make("span", { className: "name id", title: id }, shortId(id));
  return make(
    "li",
    {},
    make("button", { className: "row", ariaLabel: `Move ${id}`, onclick: () => choose(id) }, name),
    make("input", { type: "number", step: "any", placeholder: "–", ariaLabel: `Height of ${id}`, onchange: setHeight }),
    make("button", { className: "remove", ariaLabel: `Remove ${id}`, onclick: remove }, "×"),
  );
}

export const beaconsStep = {
  escape: () => (chosen = null),
  prepare: () => ({ tool: { tap }, hint: chosen && `Tap where ${shortId(chosen)} is`, picking: Boolean(chosen) }),

  show() {
    const [heard, { beacons }] = [unplaced(), draftFloor()];
    const none = state.heard?.beacons.length ? "All that the tag hears are placed." : "No tag hears a beacon.";
    setAll({
      "heard-note": { textContent: heard.length ? "Hold the tag by a beacon, choose the top one, and tap its place." : none },
      "placed-part": { hidden: !beacons.length },
    });
    fill(byId("heard"), heard, ({ id }) => id, heardRow, (row, level) => {
      showLevel(row, level);
      set(row.firstChild, { ariaPressed: `${level.id === chosen}` });
    });
    fill(byId("placed"), beacons, ({ id }) => id, placedRow, ({ children: [button, height] }, { id, z }) => {
      set(button, { ariaPressed: `${id === chosen}` });
      if (height !== document.activeElement) set(height, { value: `${z ?? ""}` });
    });
  },

  draw() {
    const beacon = draftFloor().beacons.find(({ id }) => id === chosen);
    if (beacon) drawing.dots([[beacon.x, beacon.y]], 18, drawing.colours.accent, 0.25);
  },
};

byId("heard").onpointermove = byId("heard").onpointerdown = () => (order.until = performance.now() + REORDER);
onSubmit("id-form", () => {
  chosen = null;
  choose(byId("beacon-id").value.trim());
  byId("id-form").reset();
});
