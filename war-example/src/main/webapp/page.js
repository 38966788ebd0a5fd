"use strict";

// A browser opens six connections to a host, and the event stream has one. A sixth request would
// wait in the browser, unseen by the server, so the page does not start it.
const MOST_AT_ONCE = 5;
const RETRY_MILLIS = 1000;
const UPLOAD_BYTES = 8 * 1024 * 1024;

const PHASES = {
  SERVING: "Press Ctrl-C in the terminal to start the drain.",
  STANDBY: "Out of service until POST /resume. Readiness fails, but every request is still served.",
  DELAYING: "Readiness fails, but every request is still served.",
  DRAINING: "The server finishes the requests that it has started.",
  CLEANING_UP: "The server stops, and the application’s resources close.",
  EXITED: "The report is in the terminal.",
};

const REQUESTS = {
  slow: (ms) => ({ method: "GET", url: `slow?ms=${ms}` }),
  async: (ms) => ({ method: "GET", url: `async?ms=${ms}` }),
  upload: (ms) => ({
    method: "POST",
    url: `upload?ms=${ms}`,
    body: new Blob([new Uint8Array(UPLOAD_BYTES)]),
  }),
  order: (ms) => ({
    method: "POST",
    url: `orders?ms=${ms}`,
    body: new URLSearchParams({ item: find("#item").value }),
  }),
};

const waiting = new Set();
const tally = { finished: 0, failed: 0 };
let lastPhase = null;
let streamOpen = false;
let socket = null;

const find = (selector) => document.querySelector(selector);
const drainBegan = () => ["DRAINING", "CLEANING_UP", "EXITED"].includes(lastPhase);
const now = () => new Date().toLocaleTimeString();

// All text goes in through here, so none becomes markup. A screen reader hears only real changes.
function write(element, text) {
  if (element.textContent !== text) {
    element.textContent = text;
  }
}

function showState(element, tone, state, note) {
  element.dataset.tone = tone;
  write(element.querySelector(".state"), state);
  if (note) {
    write(element.querySelector(".note"), note);
  }
}

function showServer(tone, headline, note) {
  find("#server").dataset.tone = tone;
  write(find("#phase"), headline);
  write(find("#phase-note"), note);
}

function showTally(warning = "") {
  const counts = `${waiting.size} waiting, ${tally.finished} finished, ${tally.failed} failed.`;
  write(find("#tally"), `${counts} ${warning}`.trim());
}

async function send(kind, ms) {
  const { method, url, body } = REQUESTS[kind](ms);
  const row = find("#request").content.firstElementChild.cloneNode(true);
  write(row.querySelector("code"), `${method} /${url}`);
  row.dataset.tone = "busy";
  find("#requests").prepend(row);

  const began = performance.now();
  const progress = row.querySelector("progress");
  progress.setAttribute("aria-label", `Time passed for ${method} /${url}`);
  progress.max = Math.max(ms, 1);
  progress.value = 0;
  const ticker = setInterval(() => (progress.value = performance.now() - began), 100);

  const late = drainBegan() ? " It was sent after the drain began." : "";
  let ok = false;
  try {
    // Without no-store, a browser holds a GET back until an identical one has been answered.
    const response = await fetch(url, { method, body, cache: "no-store" });
    const answer = (await response.text()).trim();
    const plain = response.headers.get("Content-Type")?.startsWith("text/plain");
    const text = plain ? answer : "The answer was not plain text.";
    const seconds = ((performance.now() - began) / 1000).toFixed(1);
    const when = drainBegan() ? ", after the drain began" : "";
    ok = response.ok;
    showState(
      row,
      ok ? "good" : "bad",
      `${ok ? "Finished" : "Failed"}: ${response.status}`,
      `${text} (${seconds} s${when})`,
    );
  } catch {
    showState(row, "bad", "No answer", `The connection was refused or lost.${late}`);
  }
  clearInterval(ticker);
  progress.remove();
  tally[ok ? "finished" : "failed"]++;
  if (ok && kind === "order") {
    readOrders();
  }
}

function start(event) {
  event.preventDefault();
  const kinds = event.submitter.value.split(" ");
  if (waiting.size + kinds.length > MOST_AT_ONCE) {
    showTally(`Not started: the browser has connections for only ${MOST_AT_ONCE} at once.`);
    return;
  }
  for (const kind of kinds) {
    const request = send(kind, Math.round(find("#seconds").valueAsNumber * 1000)).then(() => {
      waiting.delete(request);
      showTally();
    });
    waiting.add(request);
  }
  showTally();
}

async function readOrders() {
  const stale = "This list may be behind. It is read again when the server is back.";
  if (!streamOpen || drainBegan()) {
    write(find("#orders-note"), stale);
    return;
  }
  try {
    const response = await fetch("orders", { cache: "no-store" });
    if (!response.ok) {
      write(find("#orders-note"), `Reading the orders got ${response.status}.`);
      return;
    }
    const lines = (await response.text()).split("\n").filter(Boolean);
    find("#orders").replaceChildren();
    for (const line of lines) {
      write(find("#orders").appendChild(document.createElement("li")), line);
    }
    write(find("#orders-note"), `${lines.length ? "The newest" : "None"}, as of ${now()}.`);
  } catch {
    write(find("#orders-note"), stale);
  }
}

function openSocket() {
  if (socket) {
    return;
  }
  let opened = false;
  socket = new WebSocket(new URL("socket", location.href).href.replace(/^http/, "ws"));
  socket.onopen = () => {
    opened = true;
    showState(find("#socket"), "good", "Open");
  };
  socket.onclose = ({ code, wasClean }) => {
    socket = null;
    if (!opened) {
      showState(find("#socket"), "", "Not open", "The server did not accept a WebSocket.");
    } else if (wasClean) {
      const meaning = { 1001: " (going away)", 1012: " (service restart)" }[code] ?? "";
      showState(find("#socket"), "", "Closed", `Closed with code ${code}${meaning} at ${now()}.`);
    } else {
      showState(find("#socket"), "bad", "Lost", `Broke off with code ${code} at ${now()}.`);
    }
  };
}

function hear(phase) {
  lastPhase = phase;
  showServer(phase === "SERVING" ? "good" : "busy", phase, PHASES[phase] ?? "");
  if (!streamOpen && !drainBegan()) {
    streamOpen = true;
    showState(find("#stream"), "good", "Open");
    readOrders();
  }
  // On standby, the server would close a new WebSocket at once.
  if (!drainBegan() && phase !== "STANDBY") {
    openSocket();
  }
}

// This reads the stream with fetch, because an EventSource can't tell a proper end from a break.
async function readEvents(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  try {
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      const events = (rest + chunk.value).split("\n\n");
      rest = events.pop();
      for (const event of events) {
        const data = event.match(/^data: (.*)$/m);
        if (data) {
          hear(data[1]);
        }
      }
    }
  } catch {
    return false;
  }
  return rest === "";
}

async function listen() {
  const heard = lastPhase
    ? `The last phase that this page heard was ${lastPhase}.`
    : "This page has heard no phase yet.";
  const response = await fetch("events", { cache: "no-store" }).catch(() => null);
  if (!response) {
    showServer("", "No answer", `${heard} It reconnects when the server is back.`);
    return;
  }
  if (!response.ok) {
    showServer("busy", `Answers ${response.status}`, `${heard} It keeps trying.`);
    return;
  }
  const whole = await readEvents(response);
  streamOpen = false;
  const when = `at ${now()}, after the ${lastPhase} event.`;
  if (whole) {
    showState(find("#stream"), "", "Closed", `Ended between events ${when}`);
  } else {
    showState(find("#stream"), "bad", "Lost", `Broke off ${when}`);
  }
  if (!drainBegan() && !(whole && lastPhase === "STANDBY")) {
    showServer("", "Unknown", "The event stream ended with no word of a drain.");
  }
}

async function watchServer() {
  for (;;) {
    await listen();
    if (drainBegan()) {
      // The server is still at work on these, and a try now would only add to its rejections.
      await Promise.all(waiting);
    }
    await new Promise((resolve) => setTimeout(resolve, RETRY_MILLIS));
  }
}

find("#start").addEventListener("submit", start);
watchServer();
