// Commands from the page to the eegmote that serves it.

import { toast } from "./dom.js";

// The answer's members, which hold `error` if the command was not carried out.
export async function post(command) {
  try {
    const reply = await fetch("command", {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify(command),
    });
    const text = await reply.text();
    return reply.ok ? JSON.parse(text || "{}") : { error: text };
  } catch {
    return { error: "Nothing was done, because eegmote isn't running." };
  }
}

// Returns whether the command was carried out, and shows why not.
export async function send(command) {
  const { error } = await post(command);
  if (error) toast(error);
  return !error;
}
