// Sends a request, shows its progress if it takes long, and lets the user cancel it.

const SHOW_AFTER_MS = 400;
const OUT_OF_REACH = "The app does not answer. Check that it is still running, and then try again.";
const bar = document.getElementById("working");
const [words, progress, cancelButton] = ["span", "progress", "button"].map((name) => bar.querySelector(name));
const tasks = new Set();

// A page of an earlier launch still holds what was typed, so it takes the token from the newest page.
if (document.body.dataset.token) localStorage.setItem("token", document.body.dataset.token);

class Task {
  isCancelled = false;
  #startedMs = performance.now();
  #timer = setTimeout(() => (bar.hidden = false), SHOW_AFTER_MS);

  constructor() {
    tasks.add(this);
    this.show("Working");
  }

  show(text, done = null, canCancel = true) {
    const seconds = Math.round((performance.now() - this.#startedMs) / 1000);
    words.textContent = `${text}…${seconds > 2 ? ` (${seconds} s)` : ""}`;
    if (done === null) progress.removeAttribute("value");
    else progress.value = done;
    cancelButton.hidden = !canCancel;
  }

  end() {
    clearTimeout(this.#timer);
    tasks.delete(this);
    bar.hidden ||= !tasks.size;
  }
}

cancelButton.addEventListener("click", () => tasks.forEach((task) => (task.isCancelled = true)));

function exchange(task, method, url, body) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open(method, url);
    request.responseType = "blob";
    request.setRequestHeader("X-Page-Script", "yes");
    request.setRequestHeader("X-Token", localStorage.getItem("token") ?? "");
    if (body instanceof FormData) {
      request.upload.onprogress = ({ loaded, total }) =>
        task.isCancelled && loaded < total ? request.abort() : task.show("Loading the files", loaded / total);
    }
    request.onload = () => resolve(request);
    request.onabort = () => reject(new Error("Cancelled."));
    request.onerror = () => reject(new Error(OUT_OF_REACH));
    request.send(body);
  });
}

async function checked(request) {
  if (request.status >= 400) throw new Error(await request.response.text());
  return request;
}

async function watch(task, job) {
  for (;;) {
    const state = JSON.parse(await (await checked(await exchange(task, "GET", `/jobs/${job}`))).response.text());
    if (state.is_done) return;
    task.show(state.words, state.done, state.can_cancel);
    // A browser that may change nothing cannot cancel. The server drops a job that nobody asks after.
    if (task.isCancelled && (await exchange(task, "POST", `/jobs/${job}/cancel`)).status >= 400) throw new Error("Cancelled.");
  }
}

async function asTask(work) {
  const task = new Task();
  try {
    return await work(task);
  } finally {
    task.end();
  }
}

export const awaitJob = (job) => asTask((task) => watch(task, job));

// Gives the finished XMLHttpRequest, or throws an error whose message is for the user.
export const send = (method, url, body) =>
  asTask(async (task) => {
    const request = await exchange(task, method, url, body), job = request.getResponseHeader("X-Job");
    if (!job) return checked(request);
    await watch(task, job);
    return checked(await exchange(task, "GET", `/jobs/${job}/answer`));
  });

// Shows a message under the row of buttons that `place` is in. The page keeps all that was typed.
export function showProblem(place, error) {
  clearProblems();
  const message = Object.assign(document.createElement("p"), { className: "problem passing", textContent: error.message });
  message.setAttribute("role", "alert");
  (place.closest(".actions, .saving") ?? place).after(message);
  message.scrollIntoView({ block: "nearest" });
}

export function clearProblems() {
  document.querySelectorAll(".problem.passing").forEach((message) => message.remove());
}
