// The phone asks for the room's state every second, and sends a vote until it has an answer.
// All text goes in through textContent, so none of it is ever read as HTML.
"use strict";

const POLL_MS = 1000, TIMEOUT_MS = 8000, NOTICE_MS = 5000;
const REFUSALS = {
  cookies: "Allow cookies for this page, and load it again.",
  full: "The room takes no more phones.",
};
const byId = (id) => document.getElementById(id);
let words = { offline: "No connection. Trying again…" };
let shownKey = null; // of the ballot on the screen
let notice = { text: "", until: 0 };
let unsent = JSON.parse(stored("unsent") ?? "null"); // kept across a reload
let newestRequest = 0;

function stored(name, value) {
  const key = location.pathname + name;
  try {
    return value === undefined ? localStorage.getItem(key) : localStorage.setItem(key, value);
  } catch {
    return null; // some private modes have no storage
  }
}

function setUnsent(vote) {
  unsent = vote;
  stored("unsent", JSON.stringify(vote));
}

function element(tag, parent, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function tell(text) {
  notice = { text, until: Date.now() + NOTICE_MS };
  byId("problem").textContent = text;
}

// Resolves to the reply, or to null if it is worth trying again.
async function ask(path, body) {
  const number = ++newestRequest, stop = new AbortController();
  const timer = setTimeout(() => stop.abort(), TIMEOUT_MS);
  const post = { method: "POST", headers: { "Content-Type": "application/json" } };
  try {
    const options = body ? { ...post, body: JSON.stringify(body) } : {};
    const response = await fetch(path, { ...options, signal: stop.signal });
    if (!response.ok && response.status !== 409 && response.status !== 403) throw new Error();
    const reply = response.status === 403 ? { refused: "closed" } : await response.json();
    if (!reply.refused && number === newestRequest) show(reply);
    return reply;
  } catch {
    byId("problem").textContent = words.offline;
    return null;
  } finally {
    clearTimeout(timer);
  }
}

async function sendVote() {
  const vote = unsent, reply = await ask("vote", vote);
  if (reply === null || unsent !== vote) return;
  setUnsent(null);
  if (reply.refused) shownKey = undefined; // so that a ballot which opens again can be used
  if (reply.refused === "closed") tell(words.too_late ?? "");
  else if (!reply.refused) notice = { text: "", saved: true, until: Date.now() + NOTICE_MS };
  await ask("state");
}

function cast(key, marks, button) {
  button.classList.add("chosen");
  for (const control of byId("ballot").querySelectorAll("button, input")) control.disabled = true;
  setUnsent({ key, marks });
  sendVote();
}

function buildLines(question, ballot) {
  const lines = element("div", ballot, { className: "lines" });
  const bands = element("div", lines, { className: "bands" });
  for (const band of question.bands) element("span", bands, { textContent: band });
  const send = element("button", ballot, { textContent: words.send, disabled: true });
  const sliders = question.lines.map((letter) => {
    const label = element("label", lines);
    const slider = element("input", label, { type: "range", min: 0, max: 100, className: "blank" });
    slider.setAttribute("aria-label", letter || question.question);
    element("span", label, { textContent: letter });
    // A slider starts in the middle, which must not pass for a mark until it has been touched.
    slider.onpointerdown = (event) => {
      const box = slider.getBoundingClientRect(); // Safari does not follow a tap on the line
      slider.value = (100 * (box.bottom - event.clientY)) / box.height;
      slider.oninput();
    };
    slider.oninput = () => {
      slider.className = "";
      send.disabled = lines.querySelector(".blank") !== null;
    };
    return slider;
  });
  send.onclick = () => cast(question.key, sliders.map((slider) => Number(slider.value)), send);
}

function buildBallot(question) {
  const ballot = byId("ballot");
  ballot.replaceChildren();
  if (!question) return;
  if (question.lines.length) buildLines(question, ballot);
  for (const answer of question.answers) {
    const button = element("button", ballot, { textContent: answer.text || answer.key });
    button.onclick = () => cast(question.key, [answer.value], button);
  }
}

function show(state) {
  words = state.words;
  const question = state.question, asking = question && !question.voted ? question : null;
  const isRecent = Date.now() < notice.until, joined = state.observer !== undefined;
  const saved = question?.voted || (isRecent && notice.saved);
  const waiting = state.finished ? words.thanks : saved ? words.saved : joined ? words.watch : "";
  byId("problem").textContent = isRecent ? notice.text : "";
  byId("observer").textContent = state.observer ?? "";
  byId("trial").textContent = question?.name ?? "";
  byId("heading").textContent = asking?.question ?? waiting;
  byId("your-name").textContent = words.your_name;
  byId("join").textContent = words.join;
  byId("joining").hidden = joined || state.finished;
  if (asking) notice.saved = false;
  if ((asking?.key ?? null) !== shownKey) {
    shownKey = asking?.key ?? null;
    buildBallot(asking);
  }
}

async function poll() {
  await (unsent ? sendVote() : ask("state"));
  setTimeout(poll, POLL_MS);
}

byId("joining").onsubmit = async (event) => {
  event.preventDefault();
  const reply = await ask("join", { name: byId("name").value });
  if (reply?.refused) tell(REFUSALS[reply.refused]);
};
document.addEventListener("visibilitychange", () => document.hidden || ask("state"));
poll();
