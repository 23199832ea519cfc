// The view of a recording session: the contact check, then cues and ratings.

import { $, make, percent, pill, warn, write } from "./dom.js";
import { send } from "./post.js";
import { cure, drawContact, drawTraces } from "./signal.js";

const PHASES = { rest: "Rest", prepare: "Get ready", trial: "Now", rating: "Your rating" };
const TAGS = { image: "img", audio: "audio", video: "video" };
const TONE_S = 0.18;

let scene = {};
let loaded = null; // the trial's picture, sound or clip, fetched during the rest before it
let speaker = null;

const answer = (command) => send({ ...command, scene: scene.serial });

function tone(hz) {
  speaker ??= new AudioContext();
  if (speaker.state !== "running") return speaker.resume(); // not before the first click
  const [note, volume] = [new OscillatorNode(speaker, { frequency: hz }), new GainNode(speaker)];
  volume.gain.setValueAtTime(0.2, speaker.currentTime);
  volume.gain.linearRampToValueAtTime(0, speaker.currentTime + TONE_S);
  note.connect(volume).connect(speaker.destination);
  note.start();
  note.stop(speaker.currentTime + TONE_S);
}

function load({ url, kind }, preload) {
  const element = Object.assign(make(TAGS[kind]), { preload, alt: "", playsInline: true });
  element.onerror = () => {
    const gone = element.error?.code === MediaError.MEDIA_ERR_NETWORK;
    if (!gone) send({ do: "unplayable", url });
  };
  element.src = url;
  return element;
}

function release(element) {
  element.onerror = null;
  element.removeAttribute("src");
  element.load?.();
}

// One at a time, since a browser has few connections to spare.
async function tryOut(media) {
  for (const each of media) {
    const element = load(each, "metadata");
    await new Promise((done) => {
      for (const name of ["load", "loadedmetadata", "error"]) element.addEventListener(name, done);
    });
    if (each.kind === "video" && !element.error && !element.videoWidth) {
      send({ do: "unplayable", url: each.url }); // its sound would play without its picture
    }
    release(element);
  }
}

function drawMedia({ phase, media }) {
  const wanted = ["rest", "prepare", "trial"].includes(phase) ? media : null;
  if (loaded && (loaded.url !== wanted?.url || loaded.played)) {
    release(loaded.element);
    loaded = null;
  }
  if (wanted) loaded ??= { url: wanted.url, element: load(wanted, "auto") };
  $("media").replaceChildren();
  if (!loaded || phase !== "trial") return;
  loaded.played = true;
  $("media").append(loaded.element);
  loaded.element.play?.().catch((error) => {
    if (error.name === "NotAllowedError") send({ do: "blocked" });
  });
}

function drawRating({ rating }) {
  $("rating").hidden = !rating;
  if (!rating) return;
  const buttons = Array.from({ length: rating.scale }, (_, index) => {
    const button = make("button", "quiet", String(index + 1));
    button.onclick = () => answer({ do: "rate", value: index + 1 });
    return button;
  });
  $("ratings").replaceChildren(...buttons);
  write("low", rating.low);
  write("high", rating.high);
}

function drawScene(next) {
  const before = scene;
  scene = next;
  if (next.phase === "trial" && !next.media) tone(880);
  else if (before.phase === "trial") tone(440);
  drawMedia(next);
  drawRating(next);
  $("record").className = next.phase === "contact" ? "checking" : next.phase;
  const counted = `Trial ${next.number} of ${next.total}`;
  const first = next.number === 1 ? "Before you begin" : counted;
  const others = next.phase === "done" ? "Finished" : first;
  write("phase", PHASES[next.phase] ? `${PHASES[next.phase]} · ${counted}` : others);
  const seen = next.phase === "trial" && next.media && next.media.kind !== "audio";
  const plain = next.phase === "contact" ? "Sit still, and follow the cues." : "+";
  write("cue", next.text || (seen ? "" : plain));
  $("start").hidden = next.phase !== "contact";
}

function drawOutage() {
  drawMedia({});
  drawRating({});
  scene = {};
  $("record").className = "done";
  $("start").hidden = true;
  write("phase", "Disconnected");
  write("cue", "eegmote has stopped. Every finished trial is saved.");
}

export function begin({ sitting }) {
  write("about", `${sitting.name} · ${sitting.about}`);
  document.title = `${sitting.name} · eegmote`;
  warn(sitting.simulated ? "This signal is simulated. Nobody's EEG is being recorded." : null);
  tryOut(sitting.media);
  $("start").onclick = () => {
    speaker ??= new AudioContext();
    speaker.resume();
    answer({ do: "start" });
  };
  $("skip").onclick = () => answer({ do: "rate", value: null });
  $("pause").onclick = () => answer({ do: "pause" });
  $("stop").onclick = () => answer({ do: "stop" });
  document.onkeydown = ({ key, target }) => {
    if (scene.rating && target.tagName !== "INPUT" && /^\d$/.test(key)) {
      $("ratings").children[(Number(key) || 10) - 1]?.click();
    }
  };
}

export function draw(parts, changed) {
  const { online, contact = [], said } = parts;
  const finished = parts.scene?.phase === "done";
  if (!online && !finished) drawOutage();
  else if (parts.scene && parts.scene.serial !== scene.serial) drawScene(parts.scene);

  const faulty = contact.filter(([, fault]) => fault && fault !== "ok").map(([name]) => name);
  if (finished) pill("Finished", "");
  else if (!online) pill("Disconnected", "bad");
  else if (faulty.length) pill(`Poor signal on ${faulty.join(", ")}`, "bad");
  else if (contact.some(([, fault]) => fault)) pill("Good contact", "good");
  else pill("Waiting for signal", "");

  $("progress").style.width = percent(parts.progress ?? 0);
  $("start").disabled = !parts.ready;
  write("start", !parts.ready ? "Waiting for good contact" : scene.number > 1 ? "Continue" : "Start");
  write("said", said?.text ?? "");
  $("said").classList.toggle("trouble", Boolean(said?.trouble));
  if (changed("contact")) {
    drawContact($("checked"), contact);
    write("advice", cure(contact));
  }
  if (changed("trace")) drawTraces($("preview"), parts.trace.names, parts.trace.filtered, contact);
}
