// Keeps the page in step with the bench. Every text goes in as text, never as HTML.

import { drawSmall, drawWhole } from "./plots.js";

const REFRESH_MS = 2000;
const REDRAW_MS_PER_BOARD = 250;
const PLOT_HASH = "#plot-";
const CONDITIONS = {
  fault: "faulted", trouble: "in trouble", waiting: "waiting for you",
  running: "running", done: "done", idle: "idle", connecting: "connecting",
};
const cards = new Map();
const byId = (id) => document.getElementById(id);
const detail = byId("detail");
let heardAt = new Date();

function makeCard(name) {
  const element = byId("card").content.firstElementChild.cloneNode(true);
  const card = { element, drawn: "", drawnAt: -Infinity };
  element.id = `board-${name}`;
  element.querySelector(".report").href = `reports/${encodeURIComponent(name)}`;
  element.querySelector(".plot").href = PLOT_HASH + encodeURIComponent(name);
  cards.set(name, card);
  return card;
}

function fillCard(board) {
  const card = cards.get(board.name);
  const verdict = board.condition === "done" && board.verdict;
  const fields = { ...board, ...board.shown, badge: verdict ? verdict + (board.qualified ? ", qualified" : "") : board.condition };
  card.board = board;
  card.element.className = verdict || board.condition;
  card.element.querySelector(".report").hidden = !board.verdict;
  for (const field of card.element.querySelectorAll("[data-field]")) {
    field.title = field.textContent = fields[field.dataset.field] ?? "";
  }
  card.element.dispatchEvent(new CustomEvent("board", { detail: board, bubbles: true }));
}

function todoItem(board) {
  const item = document.createElement("li"), link = document.createElement("a");
  item.className = board.condition;
  link.href = `#board-${board.name}`;
  link.textContent = board.name;
  item.append(link, [board.action, board.warning].filter(Boolean).join(" "));
  return item;
}

function summary(boards) {
  if (!boards.length) return byId("summary").dataset.ifNone ?? "No board found yet. Plug one in, or name it with --port.";
  const counts = Object.entries(CONDITIONS)
    .map(([condition, words]) => [boards.filter((board) => board.condition === condition).length, words])
    .filter(([count]) => count);
  return `${boards.length} board${boards.length > 1 ? "s" : ""}: ${counts.map((pair) => pair.join(" ")).join(", ")}`;
}

function show({ boards, folder }) {
  boards.sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
  for (const name of cards.keys()) if (!boards.some((board) => board.name === name)) cards.delete(name);
  const elements = boards.map((board) => (cards.get(board.name) ?? makeCard(board.name)).element), grid = byId("boards");
  if (grid.children.length !== elements.length || elements.some((each, at) => each !== grid.children[at])) {
    grid.replaceChildren(...elements);
  }
  boards.forEach(fillCard);
  const urgency = (board) => Object.keys(CONDITIONS).indexOf(board.condition);
  const needy = boards.filter((board) => board.action || board.warning).sort((a, b) => urgency(a) - urgency(b));
  const items = needy.map(todoItem), todo = byId("todo");
  // A list that is made anew each time would take the keyboard's focus from its links.
  if (items.map((item) => item.outerHTML).join("") !== todo.innerHTML) todo.replaceChildren(...items);
  byId("summary").textContent = summary(boards);
  byId("folder").textContent = `Run files: ${folder}`;
  document.title = `${needy.length ? `(${needy.length}) ` : ""}nickelbench`;
}

async function showDetail() {
  const name = location.hash.startsWith(PLOT_HASH) && decodeURIComponent(location.hash.slice(PLOT_HASH.length));
  const board = cards.get(name)?.board;
  if (!board) return detail.close();
  if (!detail.open) detail.showModal();
  detail.querySelector("h2").textContent =
    [board.name, board.title, board.test, board.cell, board.shown.origin].filter(Boolean).join(" · ");
  detail.querySelector("p").textContent = board.action ?? board.reason ?? board.shown.activity ?? "";
  await drawWhole(detail.querySelector(".plot"), board);
}

async function drawChangedPlots() {
  for (const [name, card] of cards) {
    const state = `${card.board.run_file} ${card.board.records}`;
    if (state === card.drawn || performance.now() - card.drawnAt < REDRAW_MS_PER_BOARD * cards.size) continue;
    await drawSmall(card.element.querySelector(".plot"), name);
    Object.assign(card, { drawn: state, drawnAt: card.board.records ? performance.now() : -Infinity });
  }
}

async function refresh() {
  try {
    show(await (await fetch(document.querySelector("[data-boards]")?.dataset.boards ?? "api/boards", { signal: AbortSignal.timeout(5 * REFRESH_MS) })).json());
    heardAt = new Date();
    byId("stale").hidden = true;
  } catch {
    byId("stale").textContent =
      `nickelbench has not answered since ${heardAt.toLocaleString()}. The boards go on by themselves.`;
    byId("stale").hidden = false;
  }
}

function repeat(job, first = Promise.resolve()) {
  const done = first.then(job).catch(console.error);
  done.then(() => setTimeout(() => repeat(job), REFRESH_MS));
  return done;
}

window.addEventListener("hashchange", showDetail);
detail.addEventListener("close", () => history.replaceState(null, "", location.pathname));
// Each has its own pace, so that many plots never hold up the figures.
const shown = repeat(refresh);
repeat(drawChangedPlots, shown);
repeat(showDetail, shown);
