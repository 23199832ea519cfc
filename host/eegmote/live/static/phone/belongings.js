// The two sections about what the phone holds: the devices' keys, and the diary.

import * as diary from "./diary.js";
import { $, make, toast, warn, write } from "./dom.js";
import * as keys from "./keys.js";

const MOST_KEY_FILE_BYTES = 1 << 16;

let rows = 0;
let scanning = null;

const reporting = (work) => (event) => work(event).catch((error) => toast(error.message));

async function drawKeys() {
  const items = (await keys.all()).map(({ id, name }) => {
    const button = make("button", "quiet", "Forget");
    button.onclick = reporting(async () => {
      if (confirm(`Forget the key of ${name}?`)) await keys.forget(id);
      await drawKeys();
    });
    return make("li", "", make("bdi", "", name, make("small", "soft", ` ${id}`)), button);
  });
  $("kept").replaceChildren(...items);
  $("keyless").hidden = items.length > 0;
}

async function addKey(text) {
  toast(`This phone now has the key of ${await keys.add(text)}.`);
  await drawKeys();
}

// The key is taken out of the address at once, so that it isn't shared or bookmarked with it.
async function takeKeyFromAddress() {
  const text = location.hash;
  if (!keys.holdsKey(text)) return;
  history.replaceState(null, "", location.pathname + location.search);
  await addKey(text);
}

async function scan() {
  if (scanning) return scanning.abort();
  scanning = new AbortController();
  $("camera").hidden = false;
  write("scan", "Stop scanning");
  try {
    const text = await keys.scan($("camera"), scanning.signal);
    if (text) await addKey(text);
  } finally {
    scanning = null;
    $("camera").hidden = true;
    write("scan", "Scan a QR code");
  }
}

function drawRows() {
  const kept = `Decisions, marks and notices saved: ${rows.toLocaleString("en")}.`;
  write("rows", rows ? `${kept} “eegmote report” reads the CSV.` : "Nothing has been saved yet.");
  $("download").disabled = $("erase").disabled = !rows;
}

async function download() {
  const file = await diary.file();
  const link = Object.assign(make("a"), { href: URL.createObjectURL(file), download: file.name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

// Adds a row to the diary.
export async function keep(cells) {
  try {
    await diary.add(cells);
  } catch (error) {
    warn(`This phone can't save any more (${error?.name}). Download the CSV, then delete it here.`);
    throw error;
  }
  rows++;
  drawRows();
}

export async function beginBelongings() {
  window.onhashchange = reporting(takeKeyFromAddress);
  $("scan").hidden = !keys.canScan();
  $("scan").onclick = reporting(scan);
  $("browse").onclick = () => $("file").click();
  $("file").onchange = reporting(async () => {
    const text = await $("file").files[0].slice(0, MOST_KEY_FILE_BYTES).text();
    $("file").value = "";
    await addKey(text);
  });
  $("paste").onsubmit = reporting(async (event) => {
    event.preventDefault();
    const input = $("paste").querySelector("input");
    await addKey(input.value);
    input.value = "";
  });
  $("download").onclick = reporting(download);
  $("erase").onclick = reporting(async () => {
    if (confirm("Delete every decision and mark on this phone?")) await diary.erase();
    rows = await diary.count();
    drawRows();
  });
  await reporting(takeKeyFromAddress)();
  await drawKeys();
  rows = await diary.count();
  drawRows();
}
