// A device's messages, as the parts that state.js draws and the rows that the diary keeps.

const TIMELINE_S = 600;
const MOST_NOTES = 50;
const LATE_HOPS = 4; // without a decision, after which the last one is no longer shown
const FIGURES = ["load_percent", "lost", "battery_mv"];

const words = (list) => (Array.isArray(list) ? list.map(String) : []);
const seconds = () => performance.now() / 1000;

// `show(parts)` is given the parts that changed, and `keep(cells)` each row.
export class Watch {
  t = null; // of the latest decision
  #show;
  #keep;
  #device = null;
  #model = null; // its checksum
  #now = { kind: "waiting" };
  #status = {};
  #link = { decisions: 0, missed: 0, damaged: 0, restarts: 0, disconnects: 0 };
  #timeline = [];
  #marks = [];
  #notes = [];
  #told = new Set();
  #nextSeq = null;
  #offsetS = 0; // from the device's clock to the timeline's, which never goes back
  #decidedAt = 0;

  constructor(show, keep) {
    [this.#show, this.#keep] = [show, keep];
  }

  connected(where, encrypted) {
    Object.assign(this.#link, { where, encrypted, clock_set: false });
    [this.#model, this.#decidedAt] = [null, seconds()];
    this.note(`Connected to ${where}${encrypted ? ", encrypted" : ", without encryption"}.`);
    this.present({ kind: "waiting" });
  }

  disconnected() {
    this.#link.disconnects++;
    this.note("The connection was lost.");
    this.present({ kind: "disconnected" });
  }

  damaged() {
    this.#link.damaged++;
    this.#publish();
  }

  // Shows something other than a decision.
  present(now) {
    [this.#now, this.#status] = [now, {}];
    this.#publish();
  }

  note(text, mark = false) {
    this.#notes = [{ time: Date.now() / 1000, text, mark }, ...this.#notes].slice(0, MOST_NOTES);
    this.#show({ notes: this.#notes });
  }

  // Resolves once the mark is on disk.
  async mark(text, t = this.t) {
    await this.#keep({ t, mark: text });
    this.#marks = [...this.#marks, [this.#timeline.at(-1)?.[0] ?? 0, text]].slice(-MOST_NOTES);
    this.#show({ marks: this.#marks });
    this.note(text, true);
  }

  message(message) {
    const { type, to, about, text } = message;
    const answer = type === "reply" && !("error" in message) ? to : null;
    if (type === undefined) this.#decide(message);
    else if (answer === "identify") this.#identify(message);
    else if (answer === "status") this.#takeStatus(message);
    else if (answer === "time") this.#link.clock_set = true;
    else if (type === "notice" && typeof text === "string") {
      if (about === "failure") this.present({ kind: "failed", text });
      else this.#told.delete(text);
      if (about === "calibration") this.#show({ calibrated: { time: seconds(), text } });
      this.#notice(text);
    }
    this.#publish();
  }

  #notice(text) {
    if (this.#told.has(text)) return;
    this.#told.add(text);
    this.#save({ t: this.t, notice: text });
    if (text !== this.#device?.caveat) this.note(text); // which has a place of its own
  }

  #save(cells) {
    this.#keep(cells).catch(() => {}); // `keep` has shown the failure
  }

  #identify({ name, channels, classes, rate_hz, hop, caveat, commands, rest, model }) {
    this.#model = parseInt(model, 16) || null;
    this.#device = {
      name: String(name ?? "eegmote"),
      channels: words(channels),
      classes: words(classes),
      rate_hz,
      hop_s: hop / rate_hz || 1,
      caveat: typeof caveat === "string" ? caveat : null,
      commands: words(commands),
      asks_rest: rest === null,
    };
    this.#show({ device: this.#device });
    if (this.#device.caveat) this.#notice(caveat);
  }

  #takeStatus(status) {
    this.#status = status;
    for (const text of words(status.notices)) this.#notice(text);
    if (status.restart) this.#notice(`The device restarted by itself: ${status.restart}`);
    const lateS = LATE_HOPS * Math.max(this.#device?.hop_s ?? 1, 1);
    if (seconds() - this.#decidedAt > lateS) this.#now = { kind: "stalled" };
  }

  #decide({ seq, t, state, best, confidence, quality, without }) {
    if (!Number.isInteger(seq) || !Number.isFinite(t) || typeof quality !== "string") {
      return this.damaged();
    }
    this.#count(seq);
    this.t = t;
    without = words(without);
    const cells = { seq, t, state, best, confidence, quality, model: this.#model };
    this.#save({ ...cells, without: without.join("+") });

    const last = this.#timeline.at(-1)?.[0] ?? -Infinity;
    if (t + this.#offsetS <= last) this.#offsetS = last + Math.max(seconds() - this.#decidedAt, 1) - t;
    this.#decidedAt = seconds();
    const [atS, usable] = [t + this.#offsetS, quality === "ok"];
    this.#timeline = this.#timeline.filter(([then]) => then >= atS - TIMELINE_S);
    this.#timeline.push([atS, usable ? state : null, usable ? confidence : null]);
    this.#now = { kind: "decision", state, best, confidence, quality, without };
    this.#show({ timeline: this.#timeline });
  }

  #count(seq) {
    let expected = this.#nextSeq ?? seq;
    if (seq < expected) {
      this.#link.restarts++;
      this.note("The device restarted.");
      expected = 0;
    }
    if (seq > expected) this.note(`Decisions that never reached this phone: ${seq - expected}.`);
    this.#link.missed += seq - expected;
    this.#link.decisions++;
    this.#nextSeq = seq + 1;
  }

  #publish() {
    const { electrodes, battery_low, calibration } = this.#status;
    const contact = (this.#device?.channels ?? []).map((name) => [name, electrodes?.[name] ?? null]);
    const known = FIGURES.filter((name) => Number.isFinite(this.#status[name]));
    const figures = Object.fromEntries(known.map((name) => [name, this.#status[name]]));
    const link = { ...this.#link, ...figures, battery_low, calibration };
    this.#show({ now: this.#now, contact, link });
  }
}
