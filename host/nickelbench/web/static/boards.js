// The buttons on each board's card. The server says which of them apply.

import { clearProblems, send, showProblem } from "./requests.js";

const stopping = document.getElementById("stopping"), boards = new WeakMap();
const SETTLING_MS = 3000;

// Each button keeps its place, so that a double click on Pause cannot land on Resume.
function offer(card, actions) {
  const hadFocus = card.contains(document.activeElement);
  for (const button of card.querySelectorAll("[data-action]")) {
    button.hidden = !actions.length;
    button.ariaDisabled = String(!actions.includes(button.dataset.action));
  }
  card.querySelector("[data-if-pausable]").hidden = !actions.includes("pause");
  if (hadFocus && document.activeElement.hidden) card.querySelector(".plot").focus();
}

document.addEventListener("board", ({ target: card, detail: board }) => {
  boards.set(card, board);
  // Just after a button was pressed, the card may still show the state before it.
  if (!(performance.now() - card.pressedMs < SETTLING_MS)) offer(card, board.actions);
  Object.assign(card.querySelector("[data-result-page]"), { hidden: !board.result, href: board.result ?? "" });
});

function isStopConfirmed(board) {
  stopping.querySelector("strong").textContent = [board.name, board.cell, board.title].filter(Boolean).join(" · ");
  stopping.returnValue = "";
  stopping.showModal();
  return new Promise((resolve) => (stopping.onclose = () => resolve(stopping.returnValue === "stop")));
}

document.addEventListener("click", async ({ target }) => {
  const { action } = target.dataset, card = target.closest("article"), board = boards.get(card);
  if (!action || target.ariaDisabled === "true" || (action === "stop" && !(await isStopConfirmed(board)))) return;
  try {
    clearProblems();
    const answer = await send("POST", `/boards/${action}`, new URLSearchParams({ board: board.name, run: board.run_id }));
    card.pressedMs = performance.now();
    offer(card, JSON.parse(await answer.response.text()).actions);
  } catch (error) {
    showProblem(target, error);
  }
});
