// A live form asks the server for its page again after each change, and takes the parts that differ.

import { clearProblems, send, showProblem } from "./requests.js";

const TYPING_MS = 450;

export function queryOf(form, submitter) {
  return new URLSearchParams([...new FormData(form, submitter)].filter(([, value]) => value !== ""));
}

// Puts in a new part, and keeps what the user has typed, opened or focused in the old one meanwhile.
function replace(old, fresh) {
  const focused = old.contains(document.activeElement) && document.activeElement;
  for (const control of old.querySelectorAll("input[id], select[id]")) {
    const twin = fresh.querySelector(`#${CSS.escape(control.id)}`);
    const isOffered = !twin?.options || [...twin.options].some(({ value }) => value === control.value);
    if (twin && isOffered) Object.assign(twin, { value: control.value, checked: control.checked });
  }
  if (old.querySelector("details[open]")) fresh.querySelector("details")?.setAttribute("open", "");
  old.replaceChildren(...fresh.childNodes);
  const again = focused && document.getElementById(focused.id);
  if (again) again.focus({ preventScroll: true });
  if (again && typeof focused.selectionStart === "number") again.setSelectionRange(focused.selectionStart, focused.selectionEnd);
}

// A question leaves the page while, say, the capacity is typed again. Its answer must come back with it.
function keepAbsentAnswers(form, query) {
  form.querySelectorAll(".absent").forEach((input) => input.remove());
  for (const [name, value] of query) {
    if (form.elements.namedItem(name)) continue;
    form.append(Object.assign(document.createElement("input"), { type: "hidden", className: "absent", name, value }));
  }
}

export function makeLive(form) {
  const served = new Map([...document.querySelectorAll("[data-live]")].map((part) => [part.id, part.innerHTML]));
  // Fields such as the supplier change no result, and a hidden field is the server's own.
  const decisive = (fields = form) => {
    const query = queryOf(fields);
    fields.querySelectorAll("[data-quiet], [type=hidden]").forEach(({ name }) => query.delete(name));
    return query.toString();
  };
  const address = () => `${form.getAttribute("action")}?${queryOf(form)}`;
  keepAbsentAnswers(form, new URLSearchParams(location.search));
  // The fields may differ from the server's already: the user was quick, or the browser filled them in again.
  const asServed = form.cloneNode(true);
  asServed.reset();
  let shown = decisive(asServed), running = null, timer;

  async function catchUp() {
    while (decisive() !== shown) {
      form.setAttribute("aria-busy", "true");
      const wanted = decisive(), answer = await send("GET", address());
      if (answer.getResponseHeader("X-Location")) return location.assign(answer.getResponseHeader("X-Location"));
      const page = new DOMParser().parseFromString(await answer.response.text(), "text/html");
      if (decisive() !== wanted) continue;
      clearProblems();
      const answers = queryOf(form);
      for (const fresh of page.querySelectorAll("[data-live]")) {
        if (served.get(fresh.id) === fresh.innerHTML) continue;
        served.set(fresh.id, fresh.innerHTML);
        replace(document.getElementById(fresh.id), fresh);
      }
      keepAbsentAnswers(form, answers);
      shown = decisive();
      form.dispatchEvent(new Event("renewed", { bubbles: true }));
    }
    form.removeAttribute("aria-busy");
    history.replaceState(null, "", address());
  }

  function refresh() {
    clearTimeout(timer);
    running ??= catchUp()
      .catch((error) => showProblem(form.querySelector(".panel") ?? form, error))
      .finally(() => (running = null));
  }

  form.addEventListener("input", ({ target }) => {
    if (decisive() !== shown) form.setAttribute("aria-busy", "true");
    clearTimeout(timer);
    timer = setTimeout(refresh, target.type === "text" ? TYPING_MS : 0);
  });
  form.addEventListener("change", refresh);
  form.addEventListener("refresh", refresh);
  window.addEventListener("pageshow", refresh);
  refresh();
}
