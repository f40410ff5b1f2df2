// The controls for the preset and the levels. The disease's other keys are ordinary fields.
import { byId, make } from "./dom.js";
import { fillField, fillScale, valueOf } from "./form.js";
import { edit, fitsSeries, settingOf, state } from "./state.js";

let presets = {};

function changeLevels(levels, others = {}, pins = state.pins) {
  edit({ changes: { ...state.changes, levels, ...others }, pins });
  fillScale();
}

/** A level that goes takes with it the pins, and the aftermath, that were at it. Those above move down. */
function removeLevel(gone) {
  const renumbered = (level) => (level === gone ? null : level - (level > gone));
  const after = settingOf("aftermath.level");
  const pins = state.pins.map((pin) => ({ ...pin, level: renumbered(pin.level) })).filter(({ level }) => level);
  const levels = settingOf("levels").filter((_, index) => index + 1 !== gone);
  changeLevels(levels, after >= gone ? { "aftermath.level": renumbered(after) } : {}, pins);
  fillLevels();
  byId("add-level").focus();
}

/** What was in force, and the case's own pins, are recorded by the levels' numbers. */
function isRemovable(level) {
  const { observed, pins = [], regions } = state.source.case;
  const count = settingOf("levels").length;
  if (state.source.previous || count < 2) return false;
  const named = [...regions.flatMap(({ history = [] }) => history), ...pins.flatMap((pin) => [pin.level, pin.min_level, pin.max_level])];
  return level === count || !(observed?.in_force || named.some((other) => other >= level));
}

/** Calls `pick(preset)`. */
export function watchDisease(known, pick) {
  presets = known;
  byId("preset").append(...Object.keys(known).map((name) => new Option(name)));
  byId("preset").addEventListener("change", ({ target }) => pick(target.value));
  byId("level-rows").addEventListener("change", ({ target }) => {
    const levels = structuredClone(settingOf("levels"));
    const level = levels[target.closest("tr").sectionRowIndex];
    level[target.name] = valueOf(target) ?? undefined;
    // A fit starts from its own earlier assumption, where there is one.
    if (target.name === "reduction") delete level.prior_reduction;
    changeLevels(levels);
  });
  byId("add-level").addEventListener("click", () => {
    const { name, ...last } = settingOf("levels").at(-1);
    changeLevels([...settingOf("levels"), last]);
    fillLevels();
    byId("level-rows").lastChild.querySelector("input").focus();
  });
}

export function fillDisease() {
  const name = settingOf("disease.preset");
  const preset = presets[name];
  byId("preset").value = name ?? "";
  byId("preset-about").textContent = preset?.about ?? "";
  for (const field of document.querySelectorAll("#disease [data-key]")) {
    const key = field.dataset.key.split(".")[1];
    const byAge = state.source.case.ages && "byAge" in field.dataset;
    field.placeholder = byAge ? "by age" : (preset?.figures[key] ?? "");
    field.title = preset?.sources[key] ? `The preset's source: ${preset.sources[key]}` : "";
  }
  fillLevels();
}

function fillLevels() {
  const levels = settingOf("levels");
  const rows = levels.map((own, index) => {
    const level = { ...own, reduction: (fitsSeries() ? own.prior_reduction : null) ?? own.reduction };
    const cell = (name, attributes) => {
      const input = make("input", { name, "aria-label": `Level ${index + 1}: ${name}`, ...attributes });
      fillField(input, level[name]);
      return make("td", {}, input);
    };
    const number = { type: "number", min: 0, step: "any" };
    const remove = { type: "button", "aria-label": `Remove level ${index + 1}`, click: () => removeLevel(index + 1) };
    return make(
      "tr",
      {},
      cell("name", { type: "text", placeholder: `Level ${index + 1}` }),
      cell("reduction", { ...number, max: 1 }),
      cell("cost", { ...number, placeholder: "auto" }),
      cell("lockdown", { type: "checkbox" }),
      make("td", {}, isRemovable(index + 1) ? make("button", remove, "×") : ""),
    );
  });
  byId("level-rows").replaceChildren(...rows);
  byId("add-level").parentElement.hidden = !!state.source.previous;
}

export function markLevels(errors) {
  for (const input of document.querySelectorAll("#level-rows input")) {
    const own = `levels.${input.closest("tr").sectionRowIndex + 1}.${input.name}`;
    input.setAttribute("aria-invalid", errors.some(({ key }) => key === own));
  }
}
