// Zoom and pan by keys, buttons, wheel, drag and pinch. #stage is a scrolling box; zooming widens #sheet inside it.
"use strict";

(() => {
  const [stage, sheet, buttons] = ["stage", "sheet", "zoom"].map((id) => document.getElementById(id));
  const image = sheet?.querySelector("img");
  const marks = [...document.querySelectorAll("#sheet rect")];
  const MARGIN = 16, STEP = 1.4, PAN = 80, MAX_ZOOM = 16;
  let zoom = 1; // 1 shows the whole page
  let current = -1;
  let largeRequested = false;

  const followLink = (relation) => document.querySelector(`.bar a[rel=${relation}]`)?.click();
  const keys = { n: () => followLink("next"), p: () => followLink("prev") };

  function middle(element) {
    const box = element.getBoundingClientRect();
    return { x: box.left + box.width / 2, y: box.top + box.height / 2 };
  }

  // Zoom, keeping the point `at` fixed on the screen.
  function zoomTo(level, at = middle(stage)) {
    const before = sheet.getBoundingClientRect();
    const aspect = image.naturalWidth / image.naturalHeight;
    const fitted = Math.min(stage.clientWidth - 2 * MARGIN, (stage.offsetHeight - 2 * MARGIN) * aspect);
    zoom = Math.min(MAX_ZOOM, Math.max(1, level));
    stage.classList.toggle("near", zoom > 1);
    sheet.style.width = `${Math.floor(fitted * zoom)}px`;
    const after = sheet.getBoundingClientRect();
    const scale = after.width / before.width;
    stage.scrollBy(after.left + (at.x - before.left) * scale - at.x, after.top + (at.y - before.top) * scale - at.y);
    if (zoom > 1 && after.width * devicePixelRatio > image.naturalWidth) loadLargeImage();
  }

  function loadLargeImage() {
    if (largeRequested) return;
    largeRequested = true;
    const large = new Image();
    large.onload = () => (image.src = large.src);
    large.src = image.dataset.large;
  }

  function nextMark() {
    if (!marks.length) return;
    marks[current]?.classList.remove("current");
    current = (current + 1) % marks.length;
    marks[current].classList.add("current");
    zoomTo(Math.max(zoom, STEP * STEP));
    const [mark, centre] = [middle(marks[current]), middle(stage)];
    stage.scrollBy(mark.x - centre.x, mark.y - centre.y);
  }

  function followPointers() {
    const pointers = new Map();
    stage.addEventListener("pointerdown", (event) => {
      if (event.button || (event.target === stage && event.pointerType === "mouse")) return; // the scroll bar
      stage.setPointerCapture(event.pointerId);
      pointers.set(event.pointerId, { x: event.clientX, y: event.clientY });
    });
    stage.addEventListener("pointermove", (event) => {
      const previous = pointers.get(event.pointerId), now = { x: event.clientX, y: event.clientY };
      if (!previous) return;
      const other = [...pointers.values()].find((point) => point !== previous);
      const distance = (point) => Math.hypot(point.x - other.x, point.y - other.y) || 1;
      pointers.set(event.pointerId, now);
      if (other) zoomTo((zoom * distance(now)) / distance(previous), other);
      else stage.scrollBy(previous.x - now.x, previous.y - now.y);
    });
    for (const end of ["pointerup", "pointercancel"]) {
      stage.addEventListener(end, (event) => pointers.delete(event.pointerId));
    }
  }

  function start() {
    if (!image.naturalWidth) {
      sheet.hidden = true;
      document.getElementById("unshown").hidden = false;
      return;
    }
    // The left and right arrows pan a zoomed page, and otherwise change page.
    const panOrTurn = (direction, relation) => () => (zoom > 1 ? stage.scrollBy(direction * PAN, 0) : followLink(relation));
    Object.assign(keys, {
      "+": () => zoomTo(zoom * STEP),
      "=": () => zoomTo(zoom * STEP),
      "-": () => zoomTo(zoom / STEP),
      0: () => zoomTo(1),
      m: nextMark,
      ArrowLeft: panOrTurn(-1, "prev"),
      ArrowRight: panOrTurn(1, "next"),
      ArrowUp: () => zoom > 1 && stage.scrollBy(0, -PAN),
      ArrowDown: () => zoom > 1 && stage.scrollBy(0, PAN),
    });
    buttons.addEventListener("click", (event) => keys[event.target.dataset.key]?.());
    stage.addEventListener("dblclick", (event) => zoomTo(zoom * 2, { x: event.clientX, y: event.clientY }));
    stage.addEventListener("wheel", (event) => {
      event.preventDefault();
      zoomTo(zoom * STEP ** Math.max(-1, Math.min(1, -event.deltaY / (event.deltaMode ? 3 : 100))), event);
    }, { passive: false });
    followPointers();
    buttons.hidden = document.getElementById("keys").hidden = false;
    stage.classList.add("live");
    addEventListener("resize", () => zoomTo(zoom));
    zoomTo(1);
  }

  document.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || event.target.closest("input, .side")) return;
    if (Object.hasOwn(keys, event.key) && keys[event.key]() !== false) event.preventDefault();
  });

  if (image?.complete) start();
  else if (image) {
    const listening = new AbortController();
    for (const end of ["load", "error"]) {
      image.addEventListener(end, () => (listening.abort(), start()), { signal: listening.signal });
    }
  }
})();
