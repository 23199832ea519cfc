// Calibrating the device from a page.

import { $, write } from "./dom.js";

let shown = null; // the device that the choices were made for
let outcome = null; // the last of the device's notices about calibration that was shown
let warning = "";

function say(words, trouble = false) {
  write("calibrated", words);
  $("calibrated").classList.toggle("trouble", trouble);
}

// With no state known to be rest, the device would take rest for the middle of its states.
function offerRest() {
  $("resting").hidden = !shown?.asks_rest || $("during").value !== "";
}

// `ask(members)` sends the command "calibrate", and gives the reply.
export function beginCalibration(ask) {
  $("during").onchange = offerRest;
  $("calibrate").onsubmit = async (event) => {
    event.preventDefault();
    const [label, seconds] = [$("during").value, Number($("length").value)];
    const rest = !$("resting").hidden && $("rest").value;
    const before = outcome;
    warning = "";
    const reply = await ask({ seconds, ...(label && { label }), ...(rest && { rest_label: rest }) });
    if (reply.error) return say(reply.error, true);
    warning = reply.warning ?? "";
    const stay = label ? `stay in the state “${label}”` : "rest";
    if (outcome === before) say(`Sit still and ${stay} for ${seconds} s. ${warning}`);
  };
  $("uncalibrate").onclick = async () => {
    const { error } = await ask({ clear: true });
    say(error ?? "The calibration was removed.", Boolean(error));
  };
}

export function drawCalibration({ device, link = {}, now, online, calibrated }) {
  $("calibration").hidden = !device?.commands.includes("calibrate");
  if (!device) return;
  if (JSON.stringify(device) !== JSON.stringify(shown)) {
    shown = device;
    const states = () => device.classes.map((name) => new Option(name, name));
    // A device without "mark" is older than labelled calibration, and would ignore the label.
    const labelled = device.commands.includes("mark") ? states() : [];
    $("during").replaceChildren(new Option("at rest", ""), ...labelled);
    $("rest").replaceChildren(new Option("none of them", ""), ...states());
    offerRest();
  }
  const deciding = online && now.kind === "decision";
  $("calibrate").querySelector("button").disabled = !deciding || link.calibration === "running";
  $("uncalibrate").disabled = !deciding || !link.calibration;
  if (calibrated && calibrated.time !== outcome) {
    outcome = calibrated.time;
    say(calibrated.text.includes(warning) ? calibrated.text : `${calibrated.text} ${warning}`);
  }
}
