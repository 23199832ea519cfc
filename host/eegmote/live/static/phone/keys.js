// The devices' keys. One arrives in a QR code, after the # of an address, which no browser sends.

import { importKey } from "./session.js";
import { change, read } from "./storage.js";

const VERSION = 1;
const SCAN_EVERY_MS = 150;

// The members of a QR code's text, of a key file, or of a device's settings file.
function members(text) {
  try {
    const file = JSON.parse(text);
    return { id: file.id, name: file.name, key: file.secret ?? file.key };
  } catch {
    const after = text.trim().replace(/^[^#]*#/, "");
    return Object.fromEntries(new URLSearchParams(after));
  }
}

export const holdsKey = (text) => "key" in members(text);

// Keeps the key in `text`, and returns its device's name.
export async function add(text) {
  const { v, id, name, key } = members(text);
  if (v > VERSION) throw new Error("That key is for a newer page. Publish the page again.");
  if (typeof key !== "string" || !/^[0-9a-f]{32}$/i.test(key)) {
    throw new Error("That holds no key. Use the QR code that “eegmote phone” shows.");
  }
  const kept = { id: String(id ?? name), name: String(name ?? "eegmote"), key: await importKey(key) };
  await change("keys", (keys) => keys.put(kept));
  return kept.name;
}

export const all = () => read("keys", (keys) => keys.getAll());

export const forget = (id) => change("keys", (keys) => keys.delete(id));

export const canScan = () => "BarcodeDetector" in window && Boolean(navigator.mediaDevices);

// Shows the camera in `video` until it sees a key, whose text it returns, or `signal` aborts.
export async function scan(video, signal) {
  const detector = new BarcodeDetector({ formats: ["qr_code"] });
  const camera = await navigator.mediaDevices.getUserMedia({ video: { facingMode: "environment" } });
  try {
    video.srcObject = camera;
    await video.play();
    while (!signal.aborted) {
      const found = (await detector.detect(video)).find(({ rawValue }) => holdsKey(rawValue));
      if (found) return found.rawValue;
      await new Promise((wake) => setTimeout(wake, SCAN_EVERY_MS));
    }
    return null;
  } finally {
    for (const track of camera.getTracks()) track.stop();
    video.srcObject = null;
  }
}
