// Follows eegmote's feed, reconnects to it, and hands what changed to the view.

import { $, toast } from "./dom.js";
import * as live from "./live.js";
import { send } from "./post.js";
import * as record from "./record.js";

const VIEWS = { live, record };
const RETRY_MS = 1000;
const SILENCE_MS = 5000; // the feed beats every second

const parts = { online: false };
let source = null;
let timer;

function apply(news) {
  if (parts.run && news.run && news.run !== parts.run) return location.reload();
  const begun = "mode" in parts;
  Object.assign(parts, news);
  const view = VIEWS[parts.mode];
  if (!view) return;
  if (!begun) {
    $(parts.mode).hidden = false;
    view.begin(parts);
  }
  view.draw(parts, (...names) => names.some((name) => name in news));
}

function retry() {
  source.close();
  clearTimeout(timer);
  timer = setTimeout(connect, RETRY_MS);
  if (parts.online) apply({ online: false });
}

function connect() {
  source = new EventSource("events");
  timer = setTimeout(retry, SILENCE_MS);
  source.onerror = retry;
  source.onmessage = ({ data }) => {
    clearTimeout(timer);
    timer = setTimeout(retry, SILENCE_MS);
    apply({ ...JSON.parse(data), ...(parts.online ? {} : { online: true }) });
  };
}

for (const form of document.querySelectorAll("form.mark")) {
  form.onsubmit = async (event) => {
    event.preventDefault();
    const input = form.querySelector("input");
    if (await send({ do: "mark", text: input.value })) {
      input.value = "";
      toast("Marked.");
    }
  };
}

connect();
