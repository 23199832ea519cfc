// The view of a running device.

import { $, make, percent, pill, shape, warn, write } from "./dom.js";
import { cure, drawContact, drawTraces, faultName } from "./signal.js";

const SHADES = 8;
const SPANS_S = [60, 120, 240, 600];
const FILTERS = { filtered: "1 to 45 Hz", raw: "unfiltered" };

let filter = "filtered";
let labels = [];

function shade(state) {
  if (!labels.includes(state)) labels.push(state);
  return `state${labels.indexOf(state) % SHADES}`;
}

// The headline, its shade, the line under it, and the link's pill.
function present({ now, online, contact = [] }) {
  const away = (why) => ["Disconnected", "away", why, ["Disconnected", "bad"]];
  const connected = ["Connected", "good"];
  if (!online) return away("eegmote has stopped. This page reconnects when it runs again.");
  switch (now.kind) {
    case "disconnected":
      return away("The device has gone. It is picked up again as soon as it is back.");
    case "quiet":
      return away(`Nothing has come from the device for ${now.seconds} s. Still listening.`);
    case "failed":
      return ["No signal", "lost", `The device can't start: ${now.text}`, connected];
    case "stalled":
      return ["No signal", "lost", "The device answers, but gets no samples.", connected];
    case "waiting":
      return ["Waiting", "unsure", "For the device's first decision.", ["Connecting", ""]];
  }
  if (now.quality !== "ok") {
    const names = contact.filter(([, fault]) => fault === now.quality).map(([name]) => name);
    const where = names.length ? ` on ${names.join(", ")}` : "";
    const why = `No state is reported: ${faultName(now.quality)}${where}.`;
    return ["No signal", "lost", why, connected];
  }
  const latest = now.best === null ? "" : `The latest window alone leans to “${now.best}”.`;
  if (now.state === null) return ["Unsure", "unsure", `The signal is good. ${latest}`, connected];
  const why = now.best === now.state ? "The model's estimate, over the last few seconds." : latest;
  return [now.state, shade(now.state), why, connected];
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
  write("cure", cure(contact, parts.cures));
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

function drawSignal({ trace, contact = [] }) {
  const range = drawTraces($("traces"), trace.names, trace[filter], contact);
  write("scale", `The last ${trace.seconds} s. Each row spans ±${range} µV.`);
  for (const button of $("filters").children) button.ariaPressed = button.value === filter;
}

function drawAnalysis({ analysis: { names, bands, channels } }) {
  const select = $("channel");
  if ([...select.options].map((option) => option.value).join("\n") !== names.join("\n")) {
    select.replaceChildren(...names.map((name) => new Option(name, name)));
  }
  const found = channels[select.selectedIndex];
  const total = found?.powers.reduce((sum, power) => sum + power) || 1;
  const rows = Object.entries(bands).flatMap(([name, [low, high]], index) => {
    const power = found?.powers[index];
    const bar = make("i");
    bar.style.width = percent((power ?? 0) / total);
    return [
      make("span", "", name, make("small", "soft", ` ${low}–${high} Hz`)),
      make("div", "track", bar),
      make("span", "", found ? `${power.toFixed(power < 100 ? 1 : 0)} µV²` : "no signal"),
    ];
  });
  $("bands").replaceChildren(...rows);

  const { x = [], v = [] } = found ?? {};
  const reach = Math.max(1, ...x.map((e) => Math.abs(e) / 7.8), ...v.map((e) => Math.abs(e) / 39));
  const points = x.map((_, i) => `${50 + v[i] / (0.8 * reach)},${50 - x[i] / (0.16 * reach)}`);
  $("portrait").replaceChildren(
    shape("path", { d: "M0 50H100M50 0V100", class: "grid" }),
    shape("polyline", { points: points.join(" ") }),
  );
  write("portrayed", select.value);
}

function drawLink({ link }) {
  const calibrations = { running: "in progress", done: "to this wearer", failed: "failed" };
  const count = (number) => number?.toLocaleString("en");
  const tally = (came, missed) => `${count(came)} (${count(missed)} missed)`;
  const facts = [
    ["Connection", link.where && link.where + (link.encrypted ? ", encrypted" : "")],
    ["Decisions", tally(link.decisions, link.missed)],
    ["Raw frames", link.frames && tally(link.frames, link.missed_frames)],
    ["Damaged messages", count(link.damaged)],
    ["Disconnections", count(link.disconnects)],
    ["Restarts", count(link.restarts)],
    ["Lost at the source", count(link.lost)],
    ["Device's load", "load_percent" in link ? `${link.load_percent}%` : null],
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

export function begin(parts) {
  for (const [value, words] of Object.entries(FILTERS)) {
    const button = make("button", "quiet", words);
    button.value = value;
    button.onclick = () => {
      filter = value;
      drawSignal(parts);
    };
    $("filters").append(button);
  }
  $("channel").onchange = () => drawAnalysis(parts);
}

export function draw(parts, changed) {
  const { device } = parts;
  if (changed("device", "mode")) {
    labels = [...(device?.classes ?? [])];
    const name = device && device.name !== "eegmote" ? ` · ${device.name}` : "";
    const signal = device ? ` · ${device.channels.length} ch at ${device.rate_hz} Hz` : "";
    write("about", `Live view${name}${signal}`);
    warn(device?.caveat);
  }
  if (changed("now", "contact", "online")) drawNow(parts);
  if (changed("timeline", "marks", "device", "mode")) drawTimeline(parts);
  if (changed("trace")) drawSignal(parts);
  if (changed("analysis")) drawAnalysis(parts);
  if (changed("link")) drawLink(parts);
  if (changed("notes")) drawNotes(parts);
  $("live").classList.toggle("streaming", "trace" in parts);
}
