// "How do you feel?": a mark is saved on the phone, and sent to the device for its log.

import { $, make, write } from "./dom.js";
import { shade } from "./state.js";

const ECHO_MS = 15_000;

const sent = new Set(); // marks of ours that the device has yet to announce
let place = null;
let countdown;

function say(words, trouble = false) {
  write("marked", words);
  $("marked").classList.toggle("trouble", trouble);
}

function countDown(label, seconds) {
  const end = performance.now() + 1000 * seconds;
  const tick = () => {
    const left = Math.ceil((end - performance.now()) / 1000);
    if (left > 0) return say(`Marked “${label}”. Keep still for ${left} s while the EEG is saved.`);
    clearInterval(countdown);
    say(`Marked “${label}”. You can move again.`);
  };
  countdown = setInterval(tick, 250);
  tick();
}

// The device announces every mark, whoever made it. Says whether this one is saved already.
export function isEcho({ label }) {
  return sent.delete([...sent].find((mark) => mark.label === label));
}

// `save(label)` keeps a mark on the phone, and `ask(members)` sends the command "mark".
export function beginMarking(save, ask) {
  place = async (label) => {
    clearInterval(countdown);
    const [mark, wanted] = [{ label }, Number($("keep").value)];
    sent.add(mark);
    setTimeout(() => sent.delete(mark), ECHO_MS);
    const saving = save(label).then(() => true, () => false);
    const [saved, { error, seconds }] = await Promise.all([saving, ask({ label, seconds: wanted })]);
    clearInterval(countdown);
    if (error) {
      sent.delete(mark);
      say(`${saved ? `Marked “${label}” on this phone only.` : "Nothing was marked."} ${error}`, true);
    } else if (seconds > 0) {
      countDown(label, seconds);
    } else if (wanted) {
      say(`Marked “${label}”, but no EEG is kept: the device has no log, or no room in it.`, true);
    } else {
      say(`Marked “${label}”.`);
    }
  };
  $("other").onsubmit = (event) => {
    event.preventDefault();
    const input = $("other").querySelector("input");
    const label = input.value.replace(/\s+/g, " ").trim();
    input.value = "";
    if (label) place(label);
  };
}

export function drawLabels({ device }) {
  $("feeling").hidden = false;
  const buttons = device.classes.map((label) => {
    const button = make("button", `quiet ${shade(label)}`, make("bdi", "", label));
    button.onclick = () => place(label);
    return button;
  });
  $("labels").replaceChildren(...buttons);
}
