// The phone's record of decisions, marks and notices, as the CSV that `eegmote monitor` saves.

import { COLUMNS, FORMAT_VERSION } from "./constants.js";
import { change, read } from "./storage.js";

const BATCH_ROWS = 20_000;

const padded = (number) => String(Math.floor(number)).padStart(2, "0");

// ISO 8601, in the phone's own time zone.
function localTime(date) {
  const east = -date.getTimezoneOffset();
  const clock = new Date(date.getTime() + 60_000 * east).toISOString().slice(0, -1);
  return `${clock}${east < 0 ? "-" : "+"}${padded(Math.abs(east) / 60)}:${padded(Math.abs(east) % 60)}`;
}

// One line of text, behind an apostrophe wherever a spreadsheet would run it as a formula.
export function cell(value) {
  if (typeof value !== "string") return String(value ?? "");
  let text = value.replace(/(?![ \u200c\u200d])[\p{C}\p{Z}]/gu, "?");
  if (!/^-\d+(\.\d+)?$/.test(text)) text = text.replace(/(^|;)(?=['" ]*[=+\-@])/g, "$1'");
  return /[",]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function add(cells) {
  const all = { ...cells, time: localTime(new Date()), format_version: FORMAT_VERSION };
  const row = Object.fromEntries(COLUMNS.map((name) => [name, all[name] ?? null]));
  return change("rows", (rows) => rows.add(row), "mark" in cells);
}

export const count = () => read("rows", (rows) => rows.count());

export const erase = () => change("rows", (rows) => rows.clear());

// A week is 600,000 rows, so they are read a batch at a time.
export async function file() {
  const pieces = [`${COLUMNS.join(",")}\n`];
  for (let after = 0; ; ) {
    const range = IDBKeyRange.lowerBound(after, true);
    const keys = await read("rows", (rows) => rows.getAllKeys(range, BATCH_ROWS));
    if (!keys.length) break;
    const batch = await read("rows", (rows) => rows.getAll(range, keys.length));
    pieces.push(new Blob(batch.map((row) => `${COLUMNS.map((name) => cell(row[name]))}\n`)));
    after = keys.at(-1);
  }
  const stamp = localTime(new Date()).slice(0, 16).replace(":", "").replace("T", "-");
  return new File(pieces, `eegmote-${stamp}.csv`, { type: "text/csv" });
}
