// The controls that change the case.
import { byId, make, sentence } from "./dom.js";
import { change, fitsSeries, settingOf, state } from "./state.js";

const fields = [...document.querySelectorAll("[data-key]")];
const steeringFields = [...document.querySelectorAll("#steering [data-option]")];
const slider = byId("slider");
const TYPING_PAUSE = 350;

/** `null` for a blank. A browser reports a mistyped number as blank too, which would lift a limit in silence. */
export function valueOf(field) {
  if (field.type === "checkbox") return field.checked;
  if (field.validity.badInput) return "what is typed";
  if (field.value === "") return null;
  return field.type === "number" || "numeric" in field.dataset ? Number(field.value) : field.value;
}

export function fillField(field, value) {
  field[field.type === "checkbox" ? "checked" : "value"] = value ?? "";
}

/** A blank restores the key's default. */
export function watchForm() {
  for (const field of fields) {
    let timer;
    const read = () => {
      clearTimeout(timer);
      if (field.id === "budget" && field.value) slider.value = field.value;
      change(field.dataset.key, valueOf(field));
    };
    field.addEventListener("change", read);
    field.addEventListener("input", () => {
      clearTimeout(timer);
      timer = setTimeout(read, TYPING_PAUSE);
    });
  }
  slider.addEventListener("input", () => {
    byId("budget").value = slider.value;
    change("budget", slider.valueAsNumber);
  });
  byId("objective").addEventListener("change", ({ target }) => {
    // Money is weighed against lives with no budget, and the aims that need one get it back.
    const { budget } = target.selectedOptions[0].dataset;
    if (budget === "none") byId("prices").open = true;
    if (budget === "optional" || (!budget && byId("budget").value)) return;
    byId("budget").value = budget ? "" : slider.value;
    change("budget", budget ? null : slider.valueAsNumber);
  });
  byId("settings").addEventListener("submit", (event) => event.preventDefault());
}

/** The parts that follow from the levels. */
export function fillScale() {
  const levels = settingOf("levels").map(({ name }, i) => new Option(name ?? `Level ${i + 1}`, i + 1));
  byId("aftermath_level").replaceChildren(new Option("Held from growing", ""), ...levels);
  byId("aftermath_level").value = settingOf("aftermath.level") ?? "";
  const [least, most] = state.range ?? state.source.budget_range;
  slider.min = Math.ceil(least * 20 - 1e-9) / 20;
  slider.max = Math.ceil(most * 20 - 1e-9) / 20;
  slider.value = settingOf("budget") ?? slider.max;
  const rounded = (cost) => Number(cost.toPrecision(3));
  byId("scale").textContent =
    `Mean severity allowed: ${rounded(least)} is the mildest level everywhere, ` +
    `and ${rounded(most)} the strictest.`;
}

export function fillForm() {
  const given = state.source.case;
  const daily = settingOf("model") === "seir";
  fillScale();
  byId("aftermath_weeks").placeholder = daily ? 8 : 0;
  byId("imported").placeholder = daily ? 1 : 0;
  for (const part of document.querySelectorAll("[data-model]")) part.hidden = (part.dataset.model === "seir") !== daily;
  for (const note of document.querySelectorAll(".assumed")) note.hidden = !fitsSeries();
  const revising = !!state.source.previous;
  byId("whole-plan").hidden = !revising;
  byId("first-day").disabled = byId("dated-by").disabled = revising;
  byId("dating").hidden = !given.observed?.admissions;
  for (const field of steeringFields) fillField(field, state.steering[field.dataset.option]);
  for (const field of fields) {
    const value = settingOf(field.dataset.key);
    field.value = Array.isArray(value) ? "" : (value ?? "");
  }
  byId("pooled_by").value ||= "region";
  byId("uncertain").hidden = !given.uncertainty;
  byId("title").textContent = given.name || state.source.label || "Your case";
  for (const { value, placeholder, parentElement } of fields) {
    const part = parentElement.closest("details:not(#disease)");
    if (part && value !== "" && value !== placeholder) part.open = true;
  }
}

/** Shows each error beside its field, if it has one. Returns the keys of those fields. */
export function markFields(errors, among = [...fields, ...steeringFields]) {
  const marked = new Set();
  for (const field of among) {
    const [id, key] = [`${field.id}-problem`, field.dataset.key ?? field.dataset.option];
    const own = errors.filter((error) => error.key === key);
    byId(id)?.remove();
    field.setAttribute("aria-invalid", own.length > 0);
    field.removeAttribute("aria-describedby");
    if (!own.length) continue;
    const text = own.map(({ message, text = message }) => sentence(text)).join(" ");
    field.parentElement.append(make("p", { id, class: "problem" }, text));
    field.setAttribute("aria-describedby", id);
    field.closest("details")?.setAttribute("open", "");
    marked.add(key);
  }
  return marked;
}
