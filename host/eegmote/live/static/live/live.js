// The live view: a running device's state, and its raw signal.

import { beginCalibration } from "./calibration.js";
import { $, make, percent, shape, write } from "./dom.js";
import { post } from "./post.js";
import { drawTraces } from "./signal.js";
import { drawState } from "./state.js";

const FILTERS = { filtered: "1 to 45 Hz", raw: "unfiltered" };

let filter = "filtered";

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
  beginCalibration((members) => post({ do: "calibrate", ...members }));
}

export function draw(parts, changed) {
  drawState(parts, changed);
  if (changed("trace")) drawSignal(parts);
  if (changed("analysis")) drawAnalysis(parts);
  $("live").classList.toggle("streaming", "trace" in parts);
}
