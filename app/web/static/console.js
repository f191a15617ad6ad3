// Small comforts. Every page works without them.

const all = (selector, within = document) => [...within.querySelectorAll(selector)];

document.querySelector("[data-focus]")?.focus();
document.querySelector(".tabs [aria-current]")?.parentElement.scrollTo({
  left: document.querySelector(".tabs [aria-current]").offsetLeft - 100,
});

// On a phone, each row of a table that does not fit becomes a list under its column headings.
for (const holder of all(".scroll")) {
  if (innerWidth > 660 || holder.scrollWidth <= holder.clientWidth) continue;
  const headings = all("thead th", holder).map((cell) => cell.textContent);
  for (const row of all("tbody tr", holder)) {
    let column = 0;
    for (const cell of row.cells) {
      cell.dataset.heading = headings[column];
      column += cell.colSpan;
    }
  }
  holder.classList.add("stacked");
}

for (const button of all("[data-print]")) {
  button.hidden = false;
  button.addEventListener("click", () => print());
}

for (const button of all("[data-add-row]")) {
  button.hidden = false;
  button.addEventListener("click", () => {
    const last = all("[data-row]", button.parentElement).at(-1);
    const row = last.cloneNode(true);
    const controls = all("input, select", row);
    for (const control of controls) control.value = "";
    last.after(row);
    controls[0].focus();
  });
}

// A double click must not send a form twice.
for (const form of all("form[method=post]")) {
  let sent = -Infinity;
  form.addEventListener("submit", (event) => {
    if (event.timeStamp - sent < 1000) event.preventDefault();
    else sent = event.timeStamp;
  });
}

for (const form of all("[data-units]")) {
  const units = new Map(Object.entries(JSON.parse(form.dataset.units)));
  const showUnit = () => {
    const named = all("[name=product], [name=products], [name=reference], [name='inputs.product']", form).find((c) => c.value);
    const unit = units.get(named?.value) ?? units.get(named?.value.split(";")[0].trim());
    for (const label of all("[data-unit]", form)) label.textContent = unit ?? "unit";
  };
  form.addEventListener("change", showUnit);
  showUnit();
}

// The server says how long is left, so a wrong clock on this device does not matter.
for (const clock of all("[data-countdown]")) {
  const end = Date.now() + 1000 * clock.dataset.countdown;
  const timer = setInterval(() => {
    const left = Math.ceil((end - Date.now()) / 1000);
    if (left <= 0) {
      clearInterval(timer);
      location.reload();
      return;
    }
    const [d, h, min, s] = [left / 86400, (left / 3600) % 24, (left / 60) % 60, left % 60].map(Math.floor);
    clock.textContent = d ? `${d} d ${h} h` : h ? `${h} h ${min} min` : `${min} min ${s} s`;
  }, 1000);
}

// Between a gate and the next auction, or its result, a page is soon out of date.
if (document.querySelector("[data-reload]")) {
  setInterval(() => document.activeElement.matches("input, select, textarea") || location.reload(), 3000);
}

async function watch(heading) {
  const stages = JSON.parse(heading.dataset.stages);
  for (let pause = 250; ; pause = Math.min(1.3 * pause, 2000)) {
    await new Promise((resume) => setTimeout(resume, pause));
    const answer = await fetch(heading.dataset.watch).catch(() => null);
    if (answer?.redirected) break;
    const run = answer?.ok ? await answer.json() : null;
    if (run && !["queued", "running"].includes(run.status)) break;
    if (run) document.querySelector("h1 .badge").textContent = { queued: "Queued", running: "Running" }[run.status];
    const text = run ? (stages[run.stage ?? run.status] ?? stages.running) : "The service is not answering. Trying again…";
    if (heading.textContent !== text) heading.textContent = text;
    document.querySelector("[data-search]").textContent = run?.search ?? "";
  }
  location.reload();
}
all("[data-watch]").forEach(watch);
