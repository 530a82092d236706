const SVG = "http://www.w3.org/2000/svg";

// A drag must span this many units of the drawing to count, and a flat one zooms along the time alone.
const LEAST_DRAG = 12;

for (const button of document.querySelectorAll("button[data-file]")) {
  button.addEventListener("click", () => {
    const drawing = new XMLSerializer().serializeToString(button.closest("figure").querySelector("svg"));
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([drawing], { type: "image/svg+xml" }));
    link.download = button.dataset.file;
    link.click();
  });
}

// The text is shown and selected too. This way of copying also works inside a notebook's frame.
for (const button of document.querySelectorAll("button[data-copy]")) {
  button.addEventListener("click", () => {
    for (const text of document.querySelectorAll("textarea")) {
      text.hidden = text.id !== button.dataset.copy;
    }
    document.getElementById(button.dataset.copy).select();
    const copied = document.execCommand("copy");
    button.parentElement.querySelector("output").value = copied ? "Copied." : "Selected.";
  });
}

function element(name, attributes, text = "") {
  const made = document.createElementNS(SVG, name);
  for (const [key, value] of Object.entries(attributes)) {
    made.setAttribute(key, value);
  }
  made.textContent = text;
  return made;
}

// Maps one interval onto another.
const scale = ([from, to], [low, high]) => value => low + ((value - from) / (to - from)) * (high - low);

// At 1, 2 or 5 times a power of ten.
function ticks([low, high]) {
  const unit = 10 ** Math.floor(Math.log10((high - low) / 5));
  const step = unit * [1, 2, 5, 10].find(factor => factor * unit >= (high - low) / 5);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

// One pair of axes. A view is the part of the first drawing that fills the frame.
class Panel {
  constructor(group) {
    const [left, top, right, bottom, ...limits] = group.dataset.axes.split(" ").map(Number);
    this.group = group;
    this.frame = { x: [left, right], y: [top, bottom] };
    this.value = { x: scale([left, right], limits.slice(0, 2)), y: scale([bottom, top], limits.slice(2)) };
    this.view = this.frame;
    this.grid = group.querySelector(".grid");
    this.firstGrid = [...this.grid.children];
    this.paths = [...group.querySelectorAll("path")].map(path => [path, path.getAttribute("d")]);
  }

  pointAt(event) {
    const point = new DOMPoint(event.clientX, event.clientY).matrixTransform(this.group.getScreenCTM().inverse());
    const within = (value, [low, high]) => Math.min(Math.max(value, low), high);
    return { x: within(point.x, this.frame.x), y: within(point.y, this.frame.y) };
  }

  zoom(box) {
    const narrowed = axis => (box[axis] ? box[axis].map(scale(this.frame[axis], this.view[axis])) : this.view[axis]);
    this.show({ x: narrowed("x"), y: narrowed("y") });
  }

  show(view) {
    this.view = view;
    const x = scale(view.x, this.frame.x);
    const y = scale(view.y, this.frame.y);
    for (const [path, first] of this.paths) {
      const moved = first
        .replace(/([ML])(\S+) ([-\d.]+)/g, (_, move, across, down) => `${move}${x(across)} ${y(down)}`)
        .replace(/V([-\d.]+)/g, (_, down) => `V${y(down)}`);
      path.setAttribute("d", view === this.frame ? first : moved);
    }
    this.grid.replaceChildren(...(view === this.frame ? this.firstGrid : this.newGrid()));
  }

  newGrid() {
    const { x: [left, right], y: [top, bottom] } = this.frame;
    const across = this.view.x.map(this.value.x);
    const up = this.view.y.map(this.value.y).reverse();
    const label = value => String(Number(value.toPrecision(10)));
    const upLabel = "log" in this.group.dataset ? value => (10 ** value).toPrecision(2) : label;
    const fill = "#e8ebf0";
    const columns = ticks(across).flatMap(tick => {
      const x = scale(across, [left, right])(tick);
      return [
        element("rect", { x, y: top, width: 1, height: bottom - top, fill }),
        element("text", { x, y: bottom + 17, "text-anchor": "middle" }, label(tick)),
      ];
    });
    const rows = ticks(up).flatMap(tick => {
      const y = scale(up, [bottom, top])(tick);
      return [
        element("rect", { x: left, y, width: right - left, height: 1, fill }),
        element("text", { x: left - 5, y: y + 5, "text-anchor": "end" }, upLabel(tick)),
      ];
    });
    return [...columns, ...rows];
  }
}

// Panels that are stacked in one figure share their time.
function allowZoom(figure, panels) {
  const reset = Object.assign(document.createElement("button"), { textContent: "Zoom out", hidden: true });
  figure.querySelector("figcaption").append(" ", reset);
  const zoomOut = () => {
    panels.forEach(panel => panel.show(panel.frame));
    reset.hidden = true;
  };
  reset.addEventListener("click", zoomOut);
  figure.querySelector("svg").addEventListener("dblclick", zoomOut);

  for (const panel of panels) {
    const outline = element("rect", { fill: "#0072b2", opacity: 0.15 });
    let from = null;
    const boxTo = event => {
      const to = panel.pointAt(event);
      const span = axis => (Math.abs(to[axis] - from[axis]) < LEAST_DRAG ? null : [from[axis], to[axis]].sort((a, b) => a - b));
      return { x: span("x"), y: span("y") };
    };
    const end = () => {
      from = null;
      outline.remove();
    };
    panel.group.addEventListener("pointerdown", event => {
      from = event.button === 0 ? panel.pointAt(event) : null;
      panel.group.setPointerCapture(event.pointerId);
    });
    panel.group.addEventListener("pointermove", event => {
      const box = from && boxTo(event);
      if (box?.x || box?.y) {
        const [[left, right], [top, bottom]] = [box.x ?? panel.frame.x, box.y ?? panel.frame.y];
        for (const [key, value] of Object.entries({ x: left, y: top, width: right - left, height: bottom - top })) {
          outline.setAttribute(key, value);
        }
        panel.group.append(outline);
      }
    });
    panel.group.addEventListener("pointerup", event => {
      const box = from && boxTo(event);
      if (box?.x || box?.y) {
        panels.forEach(each => each.zoom(each === panel ? box : { x: box.x }));
        reset.hidden = false;
      }
      end();
    });
    panel.group.addEventListener("pointercancel", end);
  }
}

for (const figure of document.querySelectorAll("figure:has([data-axes])")) {
  allowZoom(figure, [...figure.querySelectorAll("[data-axes]")].map(group => new Panel(group)));
}
