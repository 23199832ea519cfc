// What every page draws: contact, and traces.

import { FAULT_CURES, FAULT_NAMES } from "./constants.js";
import { make, shape } from "./dom.js";

const RANGES_UV = [25, 50, 100, 200, 500, 1000, 2000, 5000, 20000, 200000];

export const faultName = (fault) =>
  Object.hasOwn(FAULT_NAMES, fault) ? FAULT_NAMES[fault] : (fault ?? "unknown");

export function drawContact(list, contact) {
  const items = contact.map(([name, fault]) => {
    const tone = fault === null ? "" : fault === "ok" ? "good" : "bad";
    return make("li", tone, make("bdi", "", name), make("span", "", faultName(fault)));
  });
  list.replaceChildren(...items);
}

export function cure(contact) {
  const found = contact.find(([, fault]) => fault && Object.hasOwn(FAULT_CURES, fault));
  return found ? FAULT_CURES[found[1]] : "";
}

// One scale serves all rows. It follows the typical channel, so a loose one can't flatten the rest.
function rangeOf(rows) {
  const peaks = rows.map((row) => {
    const sizes = row.filter((uv) => uv !== null).map(Math.abs).sort((a, b) => a - b);
    return sizes[Math.floor(0.98 * sizes.length)] ?? 0;
  });
  const typical = peaks.sort((a, b) => a - b)[Math.floor((peaks.length - 1) / 2)];
  return RANGES_UV.find((range) => range >= 1.2 * typical) ?? RANGES_UV.at(-1);
}

// Returns the µV from a row's middle to its edge.
export function drawTraces(box, names, rows, contact) {
  const range = rangeOf(rows);
  const faults = new Map(contact);
  const children = rows.flatMap((row, index) => {
    const steps = row.map((uv, at) =>
      uv === null ? "" : `${at && row[at - 1] !== null ? "L" : "M"}${at} ${-uv}`,
    );
    const viewBox = `0 ${-range} ${row.length - 1} ${2 * range}`;
    const faulty = (faults.get(names[index]) ?? "ok") !== "ok";
    const svg = shape("svg", { viewBox, preserveAspectRatio: "none", class: faulty ? "bad" : "" });
    svg.append(shape("path", { d: steps.join("") }));
    return [make("bdi", "", names[index]), svg];
  });
  box.replaceChildren(...children);
  return range;
}
