// Set up, step 3: named rooms.
import { byId, fill, make, onSubmit, setAll } from "./dom.js";
import { change, draftFloor } from "./draft.js";
import { drawing, under } from "./map.js";
import { Refusal } from "./server.js";

const SNAP = 9; // pixels within which a corner lines up with another

const corners = () => draftFloor().corners ?? []; // part of the draft, so that Undo takes one back

function outline() {
  if (corners().length !== 2) return corners();
  const [[x0, y0], [x1, y1]] = corners();
  return [[x0, y0], [x1, y0], [x1, y1], [x0, y1]];
}

function tap(place) {
  const known = [...corners(), ...draftFloor().cells.flatMap((cell) => cell.outline)];
  const snapped = place.map((value, axis) => {
    const lines = known.map((corner) => ({ x: corner[axis], y: 0 }));
    return under([value, 0], lines, SNAP)?.x ?? +value.toFixed(2);
  });
  if (!corners().some((corner) => `${corner}` === `${snapped}`)) change({ corners: [...corners(), snapped] });
}

function freshName(typed) {
  const name = typed.trim().normalize();
  if (!name) throw new Refusal("a room needs a name");
  if (draftFloor().cells.some((cell) => cell.name === name)) throw new Refusal(`there is a room named ${name} already`);
  return name;
}

function cellRow({ name }) {
  const rename = async ({ target }) => {
    const typed = target.value;
    target.value = name;
    const renamed = freshName(typed);
    change({ cells: draftFloor().cells.map((cell) => (cell.name === name ? { ...cell, name: renamed } : cell)) });
  };
  const remove = () => change({ cells: draftFloor().cells.filter((cell) => cell.name !== name) });
  return make(
    "li",
    {},
    make("input", { value: name, maxLength: 200, ariaLabel: `Name of ${name}`, onchange: rename }),
    make("button", { className: "remove", ariaLabel: `Remove ${name}`, onclick: remove }, "×"),
  );
}

export const roomsStep = {
  escape: () => corners().length && change({ corners: [] }),

  prepare() {
    const hint = ["Tap a corner of the room", "Tap the next corner, or the opposite one"][corners().length];
    return { tool: { tap }, hint: hint ?? "Name the room, or tap more corners", picking: true };
  },

  show() {
    const { cells } = draftFloor();
    setAll({ "add-cell": { disabled: corners().length < 2 }, "cells-part": { hidden: !cells.length } });
    fill(byId("cells"), cells, ({ name }) => name, cellRow);
  },

  draw() {
    const { accent } = drawing.colours;
    const shade = (shape, alpha, style) => {
      drawing.line([...shape, shape[0]], accent, style);
      drawing.pen.globalAlpha = alpha;
      drawing.pen.fill();
    };
    for (const cell of draftFloor().cells) shade(cell.outline, 0.06, { alpha: 0.6 });
    shade(outline(), 0.2, { width: 2.5, dashes: [7, 6] });
    for (const [x, y] of corners()) drawing.badge(x, y, "", accent, 5);
  },
};

onSubmit("cell-form", async () => {
  const cell = { name: freshName(byId("cell-name").value), outline: outline(), drawn: true };
  change({ cells: [...draftFloor().cells, cell], corners: [] });
  byId("cell-form").reset();
});
