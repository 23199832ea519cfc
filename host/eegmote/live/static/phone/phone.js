// The phone page: joins the radio to the view.

import { beginBelongings, keep } from "./belongings.js";
import { beginCalibration } from "./calibration.js";
import { Conversation } from "./conversation.js";
import { $ } from "./dom.js";
import * as keys from "./keys.js";
import { beginMarking, drawLabels, isEcho } from "./marking.js";
import { Radio, choose } from "./radio.js";
import { drawState } from "./state.js";
import { Watch } from "./watch.js";

const REFUSALS = {
  wrongKey: ["Wrong key", "No key on this phone fits that device. Scan its QR code, or choose another device."],
  noKey: ["Key needed", "That device encrypts what it sends. Add its key below, then connect again."],
  open: ["Not encrypted", "That device doesn't encrypt, so nothing proves that it is yours."],
  newer: ["Page too old", "That device is newer than this page. Run “eegmote phone” and publish it again."],
  insecure: ["HTTPS needed", "Browsers allow Bluetooth only on a page whose address begins with https://."],
  browser: ["No Bluetooth", "This browser has no Web Bluetooth. Use Chrome on Android, or Chrome or Edge on a computer."],
  storage: ["Can't save", "This browser doesn't let the page store anything. Allow site data, and reload."],
};
const IDLE = { kind: "idle", text: "Switch the device on, tap Connect, and choose it from the list." };

const parts = { online: true };
const unseen = new Set(); // parts that changed while the page was hidden
const watch = new Watch(show, keep);
let [chosen, radio, conversation, wakeLock] = [null, null, null, null];

function show(news) {
  Object.assign(parts, news);
  for (const name of Object.keys(news)) unseen.add(name);
  if (document.hidden) return;
  drawState(parts, (...names) => names.some((name) => unseen.has(name)));
  if (unseen.has("device")) drawLabels(parts);
  $("live").classList.toggle("known", "device" in parts);
  unseen.clear();
}

function stop(now) {
  radio?.close();
  conversation?.end();
  radio = conversation = null;
  watch.present(now);
  drawButtons();
}

function refuse(why) {
  const [title, text] = REFUSALS[why];
  stop({ kind: "refused", title, text });
  $("anyway").hidden = why !== "open";
}

function drawButtons() {
  $("connecting").hidden = Boolean(radio);
  $("leaving").hidden = !radio;
  $("anyway").hidden = true;
  stayAwake();
}

// A browser lets go of the lock whenever the page is hidden.
async function stayAwake() {
  wakeLock?.release();
  wakeLock = null;
  if (radio && $("awake").checked && !document.hidden) {
    wakeLock = await navigator.wakeLock.request().catch(() => null);
  }
}

function hear(message) {
  if (message.type !== "mark") return watch.message(message);
  if (!isEcho(message)) watch.mark(String(message.label ?? "mark"), message.t).catch(() => {});
}

// While the phone has any key, a device that doesn't encrypt could be an impostor.
async function connect(allowOpen = false) {
  const held = await keys.all();
  const trust = { keys: held, allowOpen: allowOpen || !held.length };
  radio?.close();
  const own = (radio = new Radio(chosen, (write) => {
    const begun = (conversation = new Conversation(write, trust, {
      ready: (encrypted) => watch.connected(chosen.name ?? "the device", encrypted),
      message: hear,
      damaged: () => watch.damaged(),
      quiet: (seconds) => watch.present({ kind: "quiet", seconds }),
      dead: () => own.drop(),
      refused: refuse,
    }));
    return {
      receive: (bytes) => begun.receive(bytes),
      end() {
        begun.end();
        if (radio === own) watch.disconnected();
      },
    };
  }));
  watch.present({ kind: "waiting" });
  drawButtons();
  navigator.storage?.persist?.(); // or a browser that is short of room may delete the diary
}

async function chooseAndConnect() {
  try {
    chosen = await choose();
  } catch (error) {
    const cancelled = /cancel/i.test(error.message);
    const text = `${error.message} Check that Bluetooth is on, and that the browser may use it.`;
    return watch.present(cancelled ? IDLE : { kind: "idle", text });
  }
  await connect();
}

function ask(command, members) {
  if (conversation?.knows(command)) return conversation.ask(command, members);
  const older = conversation?.knows("identify");
  return { error: older ? "The device's software is too old for this." : "The device is not connected." };
}

async function keepForOffline() {
  await navigator.serviceWorker.register("offline.js");
  await navigator.serviceWorker.ready;
  $("offline").hidden = false;
}

async function begin() {
  if (!isSecureContext) return refuse("insecure");
  keepForOffline().catch(() => {}); // then the page works only with a network
  watch.present(IDLE);
  try {
    await beginBelongings();
  } catch {
    return refuse("storage");
  }
  if (!navigator.bluetooth) return refuse("browser");
  beginCalibration((members) => ask("calibrate", members));
  beginMarking((label) => watch.mark(label), (members) => ask("mark", members));
  $("connect").onclick = chooseAndConnect;
  $("anyway").onclick = () => connect(true);
  $("disconnect").onclick = () => stop(IDLE);
  $("wakeful").hidden = !navigator.wakeLock;
  $("awake").onchange = stayAwake;
  document.onvisibilitychange = () => {
    show({});
    stayAwake();
  };
  $("connect").disabled = false;
}

begin();
