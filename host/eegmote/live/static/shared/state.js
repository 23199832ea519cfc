// What the live view and the phone page both show: state, contact, battery, timeline and link.

import { drawCalibration } from "./calibration.js";
import { $, make, percent, pill, shape, warn, write } from "./dom.js";
import { cure, drawContact, faultName } from "./signal.js";

const SHADES = 8;
const SPANS_S = [60, 120, 240, 600];

let labels = [];

export function shade(state) {
  if (!labels.includes(state)) labels.push(state);
  return `state${labels.indexOf(state) % SHADES}`;
}

// The headline, its shade, the line under it, and the link's pill.
function present({ now, online, contact = [] }) {
  const away = (why) => ["Disconnected", "away", why, ["Disconnected", "bad"]];
  const connected = ["Connected", "good"];
  if (!online) return away("eegmote has stopped. This page reconnects when it runs again.");
  switch (now.kind) {
    case "idle":
      return ["Not connected", "unsure", now.text, ["Not connected", ""]];
    case "refused":
      return [now.title, "away", now.text, ["Not connected", "bad"]];
    case "disconnected":
      return away("The device is off or out of reach. It reconnects as soon as it is back.");
    case "stopped":
      return away("The board is plugged in, but eegmote is not running on it.");
    case "quiet":
      return away(`Nothing has come from the device for ${now.seconds} s. Still listening.`);
    case "failed":
      return ["No signal", "lost", `The device can't start: ${now.text}`, connected];
    case "stalled":
      return ["No signal", "lost", "The device answers, but gets no samples.", connected];
    case "waiting":
      return ["Waiting", "unsure", "The first decision takes a few seconds.", ["Connecting", ""]];
  }
  if (now.quality !== "ok") {
    const names = contact.filter(([, fault]) => fault === now.quality).map(([name]) => name);
    const where = names.length ? ` (${names.join(", ")})` : "";
    const why = `No state is reported. Signal quality: ${faultName(now.quality)}${where}.`;
    return ["No signal", "lost", why, connected];
  }
  const latest = now.best === null ? "" : `The latest window alone suggests “${now.best}”.`;
  const without = now.without?.length ? ` Decided without ${now.without.join(", ")}.` : "";
  if (now.state === null) {
    return ["Unsure", "unsure", `No state is likely enough. ${latest}${without}`, connected];
  }
  const why = now.best === now.state ? "The model's estimate over the last few seconds." : latest;
  return [now.state, shade(now.state), why + without, connected];
}

function drawNow(parts) {
  const [headline, tone, why, link] = present(parts);
  const { now, online } = parts;
  const decided = online && now.kind === "decision";
  write("state", headline);
  write("why", why);
  pill(...link);
  $("now").className = tone;
  $("meter").hidden = !decided || now.quality !== "ok";
  $("sure").style.width = percent(now.confidence ?? 0);
  write("confidence", $("meter").hidden ? "" : `${percent(now.confidence)} confidence`);
  $("live").classList.toggle("stale", !decided);
  document.title = `${headline} · eegmote`;

  const contact = (parts.contact ?? []).map(([name, fault]) => [name, decided ? fault : null]);
  drawContact($("contact"), contact);
  write("cure", cure(contact));
}

function drawTimeline({ timeline = [], marks = [], device }) {
  const hop = device?.hop_s ?? 1;
  const end = timeline.at(-1)?.[0] ?? 0;
  const span = SPANS_S.find((s) => s >= end - (timeline[0]?.[0] ?? 0) + hop) ?? SPANS_S.at(-1);
  const place = (t) => 1 + (t - end) / span;
  const columns = timeline.map(([t, state, confidence]) => {
    const height = confidence === null ? 100 : Math.max(100 * confidence, 4);
    return shape("rect", {
      x: 1000 * place(t - hop),
      width: (1000 * hop) / span + 0.3,
      y: 100 - height,
      height,
      class: confidence === null ? "lost" : state === null ? "unsure" : shade(state),
    });
  });
  $("timeline").replaceChildren(...columns);

  const flags = marks.filter(([t]) => place(t) >= 0).map(([t, text]) => {
    const flag = make("span");
    flag.title = text;
    flag.style.left = `${100 * place(t)}%`;
    return flag;
  });
  $("flags").replaceChildren(...flags);
  const ago = (s) => (s % 60 ? `${s} s ago` : `${s / 60} min ago`);
  $("ago").replaceChildren(...[ago(span), ago(span / 2), "latest"].map((t) => make("span", "", t)));
  const keys = labels.map((name) => [name, shade(name)]);
  $("key").replaceChildren(
    ...[...keys, ["unsure", "unsure"], ["no signal", "lost"]].map(([name, tone]) =>
      make("span", tone, make("i"), make("bdi", "", name)),
    ),
  );
}

function drawLink({ link }) {
  const calibrations = { running: "in progress", done: "fitted to this wearer", failed: "failed" };
  const count = (number) => number?.toLocaleString("en");
  const tally = (came, missed) => `${count(came)} (${count(missed)} missed)`;
  const facts = [
    ["Connection", link.where && link.where + (link.encrypted ? ", encrypted" : "")],
    ["Decisions", tally(link.decisions, link.missed)],
    ["Raw samples", link.frames && tally(link.frames, link.missed_frames)],
    ["Damaged messages", count(link.damaged)],
    ["Disconnections", count(link.disconnects)],
    ["Restarts", count(link.restarts)],
    ["Lost by the device", "lost" in link && `${count(link.lost)} samples`],
    ["Processor load", "load_percent" in link ? `${link.load_percent}%` : null],
    ["Device's clock", link.clock_set && "set"],
    ["Calibration", calibrations[link.calibration]],
  ];
  const known = facts.filter(([, value]) => value);
  $("link").replaceChildren(...known.flatMap(([k, v]) => [make("dt", "", k), make("dd", "", v)]));
}

function drawNotes({ notes }) {
  const items = notes.map(({ time, text, mark }) => {
    const clock = new Date(1000 * time).toLocaleTimeString([], { hour12: false });
    return make("li", mark ? "marked" : "", make("time", "", clock), make("bdi", "", text));
  });
  $("notes").replaceChildren(...items);
}

function drawBattery({ link = {}, online }) {
  const known = online && typeof link.battery_mv === "number";
  $("battery").hidden = !known;
  if (!known) return;
  const volts = `${(link.battery_mv / 1000).toFixed(2)} V`;
  write("battery", link.battery_low ? `Battery low: ${volts}` : `Battery ${volts}`);
  $("battery").className = `pill ${link.battery_low ? "bad" : "good"}`;
}

// `changed(...names)` says whether any of those parts is new.
export function drawState(parts, changed) {
  const { device } = parts;
  if (changed("device", "mode")) {
    labels = [...(device?.classes ?? [])];
    const name = device && device.name !== "eegmote" ? `${device.name} · ` : "";
    const count = device?.channels.length;
    const signal = `${count} channel${count === 1 ? "" : "s"} at ${device?.rate_hz} Hz`;
    write("about", device ? name + signal : "");
    warn(device?.caveat);
  }
  if (changed("now", "contact", "online")) drawNow(parts);
  if (changed("timeline", "marks", "device", "mode")) drawTimeline(parts);
  if (changed("link", "online")) drawBattery(parts);
  if (changed("link")) drawLink(parts);
  if (changed("notes")) drawNotes(parts);
  if (changed("device", "link", "now", "online", "calibrated")) drawCalibration(parts);
}
