// Playing, pausing and scrubbing, and the list of events.

function startTransport() {
  const [button, scrub] = [byId("play"), byId("scrub")];
  let frame = null;

  function pause() {
    cancelAnimationFrame(frame);
    frame = null;
    button.textContent = "Play";
  }

  function advance(before) {
    frame = requestAnimationFrame((clock) => {
      const elapsed = clamp((clock - before) / 1000, 0, 0.5); // a hidden tab gets no frames
      now.set(Math.min(now.value + elapsed * byId("speed").value, run.duration));
      if (now.value < run.duration) advance(clock);
      else pause();
    });
  }

  function toggle() {
    if (known(frame)) return pause();
    if (now.value >= run.duration) now.set(0);
    button.textContent = "Pause";
    return advance(performance.now());
  }

  scrub.max = run.duration;
  button.addEventListener("click", toggle);
  scrub.addEventListener("input", () => now.set(Number(scrub.value)));
  scrub.addEventListener("keydown", (event) => {
    if (event.key !== " ") return;
    event.preventDefault();
    toggle();
  });
  now.follow((time) => {
    scrub.value = time;
    byId("time").textContent = `${fixed(time, 1)} / ${seconds(run.duration)}`;
  });
}

function listEvents() {
  const list = byId("events");
  const items = run.events.map(({ time, kind, text }) => {
    const button = html("button", {}, html("time", {}, seconds(time)), html("span", { class: kind }, text));
    button.addEventListener("click", () => now.set(time));
    return html("li", {}, button);
  });
  list.append(...items);
  if (run.eventsLeftOut) list.append(html("li", { class: "note" }, `and ${run.eventsLeftOut} more`));

  let shown = null;
  now.follow((time) => {
    const latest = run.events.findLastIndex((event) => event.time <= time);
    if (latest === shown) return;
    shown = latest;
    items.forEach((item, k) => (item.className = k > latest ? "ahead" : k === latest ? "latest" : ""));
    list.scrollTop = latest < 0 ? 0 : items[latest].offsetTop - list.clientHeight / 2;
  });
}
