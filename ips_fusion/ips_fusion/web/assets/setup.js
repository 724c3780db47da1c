// Set up: a floor's walls, beacons and rooms. Nothing reaches the site until it is saved.
import { drawBeacons, shortId } from "./beacons.js";
import { byId, counted, set, setAll, showPanelTop, showWarnings, toast } from "./dom.js";
import { draftFloor, drafts, undo } from "./draft.js";
import { drawing } from "./map.js";
import { ask } from "./server.js";
import { beaconsStep } from "./setup-beacons.js";
import { planStep } from "./setup-plan.js";
import { roomsStep } from "./setup-rooms.js";
import { readSite, render, savedFloor, state } from "./state.js";

const steps = { plan: planStep, beacons: beaconsStep, rooms: roomsStep };
const stepButtons = [...document.querySelectorAll("[data-step]")];
let step = planStep;
let saving = false;
let lastSave = {}; // the version that it made, and what it warned of

export const setup = {
  floor: () => (planStep.picture() ? { plan: planStep.picture() } : draftFloor()),
  escape: () => step.escape?.(),
  prepare: () => (state.site.readOnly ? {} : step.prepare()),

  notice() {
    const outdated = !saving && draftFloor().version !== savedFloor().version;
    return outdated && "This floor was changed elsewhere, so your changes cannot be saved. Discard them to see it.";
  },

  show() {
    for (const button of stepButtons) {
      const own = steps[button.dataset.step];
      set(button, { ariaPressed: `${own === step}`, disabled: own !== step && Boolean(planStep.picture()) });
      set(byId(`${button.dataset.step}-step`), { hidden: own !== step });
    }
    const disabled = !drafts.has(state.floorName) || Boolean(planStep.picture());
    setAll({
      "setup-view": { disabled: state.site.readOnly || saving },
      undo: { disabled },
      discard: { disabled },
      save: { disabled },
    });
    const { version, warnings } = draftFloor();
    showWarnings(byId("setup-warnings"), warnings ?? (version === lastSave.version ? lastSave.warnings : []));
    step.show();
  },

  draw() {
    if (planStep.picture()) drawing.picture(planStep.picture());
    else {
      drawing.floor(draftFloor());
      drawBeacons(draftFloor().beacons, ({ id }) => (step === beaconsStep ? shortId(id, 9) : ""));
    }
    step.draw();
  },

  hasScale: () => !planStep.picture(),
};

async function save() {
  const { name, version, plan, beacons, cells } = draftFloor();
  const { warnings } = await ask("save", { name, version, plan: plan?.id, beacons, cells });
  await readSite();
  drafts.delete(name);
  lastSave = { version: savedFloor().version, warnings };
  if (warnings.length) showPanelTop();
  toast(warnings.length ? `saved, with ${counted(warnings.length, "warning")}` : "saved");
}

for (const button of stepButtons) {
  button.onclick = () => {
    step.escape?.();
    step = steps[button.dataset.step];
  };
}
byId("undo").onclick = undo;
byId("discard").onclick = () => drafts.delete(state.floorName);
byId("save").onclick = () => {
  saving = true;
  return save().finally(() => {
    saving = false;
    render();
  });
};
