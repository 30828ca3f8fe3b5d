// A small SVG chart: two linear axes, lines, bands and dots.

class Chart {
  /** `x` and `y` are [low, high]. The chart takes the place of any that the figure had. */
  constructor(figure, { x, y, height, left = 46, xTitle = "", xLabel, yLabel, xStep = 0, yStep = 0 }) {
    const width = Math.max(figure.clientWidth, 200);
    this.box = { left, right: width - 12, top: 8, bottom: height - (xTitle ? 34 : 20) };
    const { right, top, bottom } = this.box;
    this.x = (value) => left + ((value - x[0]) / (x[1] - x[0])) * (right - left);
    this.y = (value) => bottom - ((value - y[0]) / (y[1] - y[0])) * (bottom - top);
    const label = figure.querySelector("figcaption").textContent;
    this.element = svg("svg", { width, height, role: "img", "aria-label": label });
    clearFigure(figure);
    figure.append(this.element);

    for (const [value, text] of ticks(x, (right - left) / 55, xStep)) {
      this.add("line", { class: "grid", x1: this.x(value), x2: this.x(value), y1: top, y2: bottom });
      this.text(this.x(value), bottom + 14, xLabel ? xLabel(text) : text, "middle");
    }
    for (const [value, text] of yLabel === null ? [] : ticks(y, (bottom - top) / 22, yStep)) {
      this.add("line", { class: "grid", x1: left, x2: right, y1: this.y(value), y2: this.y(value) });
      this.text(left - 6, this.y(value) + 4, yLabel ? yLabel(value, text) : text, "end");
    }
    if (xTitle) this.text((left + right) / 2, height - 4, xTitle, "middle");
  }

  add(tag, attributes, ...children) {
    return this.element.appendChild(svg(tag, attributes, ...children));
  }

  text(x, y, words, anchor) {
    return this.add("text", { x, y, "text-anchor": anchor }, words);
  }

  /** A line through [x, y] points, broken wherever y is unknown. */
  line(points, colour, attributes = {}) {
    const d = points.map(([x, y], k) => {
      if (!known(y)) return "";
      return known(points[k - 1]?.[1]) ? `L${this.#at(x, y)}` : `M${this.#at(x, y)}h0`;
    });
    return this.add("path", { class: "line", d: d.join(""), stroke: colour, ...attributes });
  }

  /** The area between the lows and highs of [x, low, high] points. */
  band(points, colour, opacity) {
    const lows = points.map(([x, low]) => this.#at(x, low));
    const highs = points.map(([x, , high]) => this.#at(x, high)).reverse();
    const outline = [...lows, ...highs].join(" ");
    return this.add("polygon", { points: outline, fill: colour, "fill-opacity": opacity });
  }

  dot(x, y, radius, attributes) {
    return this.add("circle", { cx: this.x(x), cy: this.y(y), r: radius, ...attributes });
  }

  /** A line right across, at one value. */
  level(value, colour, dashed = false) {
    const d = `M${this.box.left},${this.y(value)}H${this.box.right}`;
    return this.add("path", { d, stroke: colour, "stroke-width": 1.3, "stroke-dasharray": dashed ? "5 4" : "none" });
  }

  #at(x, y) {
    return `${this.x(x).toFixed(1)},${this.y(y).toFixed(1)}`;
  }
}

function clearFigure(figure) {
  figure.replaceChildren(figure.querySelector("figcaption"));
}

/** Say in a figure why it has no chart. */
function emptyFigure(figure, reason) {
  clearFigure(figure);
  figure.append(html("p", { class: "note" }, reason));
}

/** Round values in a range, at most about `most` of them, each with its text. */
function ticks([low, high], most, leastStep) {
  const step = roundStep(Math.max((high - low) / Math.max(most, 2), leastStep));
  const decimals = clamp(-Math.floor(Math.log10(step)), 0, 8);
  const first = Math.ceil(low / step);
  const values = Array.from({ length: Math.floor(high / step) - first + 1 }, (_, k) => (first + k) * step);
  return values.map((value) => [value, fixed(value, decimals)]);
}

function padded([low, high], least = 0.05) {
  const margin = Math.max((high - low) * 0.07, least);
  return [low - margin, high + margin];
}

/** Make a shape stand for a robot: named on hover, marked by a click, dim while another is marked. */
function standFor(shape, index) {
  shape.append(svg("title", {}, run.robots[index].name));
  shape.classList.toggle("dimmed", known(marked.value) && marked.value !== index);
  shape.addEventListener("click", () => toggleMark(index));
  return shape;
}

function toggleMark(index) {
  marked.set(marked.value === index ? null : index);
}
