// What the views share. It is rendered after each frame, click and key; any other change calls `render`.
import { ask } from "./server.js";

export const state = {
  site: { name: "", floors: [], offline: "", readOnly: false },
  connected: false,
  floorName: "ground",
  tagName: "",
  tags: [],
  particles: [],
  problems: [],
  heard: null,
  recording: null,
  survey: null,
};

let renderer, pending;
let reading = Promise.resolve();

export function renderWith(action) {
  renderer = action;
}

export function render() {
  pending ??= requestAnimationFrame(() => {
    pending = null;
    renderer();
  });
}

// The floor on show, as saved. One that is not in the site yet is empty.
export function savedFloor() {
  const empty = { name: state.floorName, version: "", plan: null, beacons: [], cells: [], walks: [] };
  return state.site.floors.find(({ name }) => name === state.floorName) ?? empty;
}

export function chosenTag() {
  return state.tags.find(({ name }) => name === state.tagName);
}

export function chooseTag(name) {
  Object.assign(state, { tagName: name, heard: null, particles: [] });
}

export function tagTitle(name) {
  return name.slice(1) || "tag";
}

// One read at a time, so that an old answer cannot come after a newer one.
export function readSite() {
  reading = reading.catch(() => {}).then(async () => {
    state.site = await ask("site");
    render();
  });
  return reading;
}
