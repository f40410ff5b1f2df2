// The trade-off and the triggers. Each is shown only for the question that it answers.
import { ask } from "./api.js";
import { byId, hide, make, saveFile, showPanel } from "./dom.js";
import { fillField, markFields, valueOf } from "./form.js";
import { question, settingOf, state, update } from "./state.js";
import { lineOf } from "./trouble.js";

const FILE_NAMES = { "rule.toml": "Download the rule", "triggers-regions.csv": "Download each region's thresholds" };
const sections = [...document.querySelectorAll("[data-study]")];
const optionFields = [...document.querySelectorAll("#triggers [data-option]")];
const running = new Map();

/** The curve is the same at every budget. */
function questionOf(name) {
  const { budget, ...changes } = state.changes;
  const own = name === "trade-off" ? question({ ...state, changes }) : [question(), state.triggers];
  return JSON.stringify([state.opened, own]);
}

function requestOf(name) {
  const request = { result: state.answer.result };
  for (const [key, value] of Object.entries((name === "triggers" && state.triggers) || {})) {
    const [section, inner] = key.split(".");
    if (value !== null) request[section] = inner ? { ...request[section], [inner]: value } : value;
  }
  return request;
}

async function study(section, show) {
  const name = section.dataset.study;
  const status = section.querySelector("[role=status]");
  const run = { question: questionOf(name) };
  running.set(name, run);
  show();
  section.querySelector(".stop").focus();
  status.textContent = "Working";
  let job = await ask("POST", `studies/${name}`, requestOf(name));
  while (job.state === "running") {
    run.stopAsked ||= run.question !== questionOf(name);
    status.textContent = run.stopAsked ? "Stopping" : `Working${job.total ? `: ${job.done} of ${job.total}` : ""}`;
    job = await ask(run.stopAsked ? "DELETE" : "GET", `solves/${job.id}`);
  }
  running.delete(name);
  const faults = job.problems ?? job.obstacles ?? [];
  if (name === "triggers") markFields(faults, optionFields);
  const stopped = run.stopAsked ? "Stopped." : "The time allowed ran out. Ask again to go on from there.";
  const reasons = faults.flatMap((fault) => [...lineOf(job.problems ? fault : { ...fault, place: "", key: "" }), " "]);
  status.replaceChildren(...(job.state === "stopped" ? [stopped] : reasons));
  if (job.panel) update({ studies: { ...state.studies, [name]: { question: run.question, html: job.panel, files: job.files } } });
  show();
}

/** `show()` is called as a study starts and ends, and `choose(budget, objective)` on a point. */
export function watchStudies(show, choose) {
  for (const section of sections) {
    section.querySelector(".stop").addEventListener("click", () => (running.get(section.dataset.study).stopAsked = true));
    section.querySelector(".start").addEventListener("click", () => study(section, show));
  }
  for (const field of optionFields) {
    fillField(field, state.triggers?.[field.dataset.option]);
    field.addEventListener("change", () => {
      update({ triggers: { ...state.triggers, [field.dataset.option]: valueOf(field) } });
      show();
    });
  }
  const curve = byId("trade-off");
  curve.addEventListener("click", ({ target }) => {
    const tip = target.matches("svg path") ? target.getAttribute("aria-label") : null;
    const points = [...curve.querySelectorAll("[data-tip]")];
    const point = points.find((button) => button === target || tip?.startsWith(button.dataset.tip));
    if (point) choose(Number(point.dataset.budget), point.dataset.objective);
  });
}

/** `ready` says whether the plan on show answers the settings. */
export function showStudies(ready) {
  for (const section of sections) {
    const name = section.dataset.study;
    const { html = "", files = {} } = state.studies?.[name]?.question === questionOf(name) ? state.studies[name] : {};
    const start = section.querySelector(".start");
    start.disabled = !ready || running.has(name);
    hide(section.querySelector(".stop"), start, !running.has(name));
    if (!showPanel(section.querySelector(".panel"), html)) continue;
    // The mark tells a spreadsheet that a table is UTF-8.
    const saving = (file) => () => saveFile(file, new Blob([file.endsWith(".csv") ? "\ufeff" : "", files[file]]));
    const buttons = Object.keys(files).map((file) => make("button", { click: saving(file) }, FILE_NAMES[file] ?? file));
    section.querySelector(".files")?.replaceChildren(...buttons);
  }
  for (const button of document.querySelectorAll("[data-tip]")) {
    button.setAttribute("aria-pressed", Number(button.dataset.budget) === settingOf("budget"));
  }
}
