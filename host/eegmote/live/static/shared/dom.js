// Building the page. Words only ever go in as text nodes, so a label is never markup.

export const $ = (id) => document.getElementById(id);

export function make(tag, className = "", ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

export function shape(tag, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

// Leaves the same words alone, so that a screen reader doesn't repeat them.
export function write(id, words) {
  if ($(id).textContent !== words) $(id).textContent = words;
}

export const percent = (share) => `${Math.round(100 * share)}%`;

export function pill(words, tone) {
  write("pill", words);
  $("pill").className = `pill ${tone}`;
}

export function warn(words) {
  write("warning", words ?? "");
  $("warning").hidden = !words;
}

let toastTimer;

export function toast(words) {
  write("toast", words);
  $("toast").hidden = false;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => ($("toast").hidden = true), 4000);
}
