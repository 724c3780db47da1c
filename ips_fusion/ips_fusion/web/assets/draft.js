// The changes to each floor that are not saved yet.
import { savedFloor, state } from "./state.js";

// By floor name: the floor after each change. Each keeps the version that it started from.
export const drafts = new Map();

export function draftFloor() {
  return drafts.get(state.floorName)?.at(-1) ?? savedFloor();
}

export function change(changes) {
  drafts.set(state.floorName, [...(drafts.get(state.floorName) ?? []), { ...draftFloor(), ...changes }]);
}

export function undo() {
  drafts.get(state.floorName).pop();
  if (!drafts.get(state.floorName).length) drafts.delete(state.floorName);
}

addEventListener("beforeunload", (event) => {
  if (drafts.size) event.preventDefault();
});
