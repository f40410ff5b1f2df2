export const byId = (id) => document.getElementById(id);

/** Strings among the children become text, never markup. */
export function make(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else element.setAttribute(name, value);
  }
  element.append(...children);
  return element;
}

/** A message as a sentence. One that opens with a key, such as icu_load, keeps its case. */
export function sentence(text) {
  const opened = /^[a-z]+[ ,]/.test(text) ? text[0].toUpperCase() + text.slice(1) : text;
  return /[.?]$/.test(opened) ? opened : `${opened}.`;
}
