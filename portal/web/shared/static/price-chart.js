// Puts a uPlot chart in place of the server's picture, to be read by pointer, finger or keyboard.
// The server has worded every figure: numbers here only say where to draw.
(() => {
  const FONT = '12px -apple-system, "Segoe UI", Roboto, "Liberation Sans", Arial, sans-serif';
  const KEYS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -10, PageUp: 10, Home: -1e9, End: 1e9 };
  const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(name);
  let remove = () => {};

  // A line's colour and dashes come from its key, so the stylesheet has them once.
  function linesOf(figure, data) {
    return [...figure.querySelectorAll(".readout li")].map((key, place) => {
      const own = data.lines[place], style = getComputedStyle(key.querySelector("polyline"));
      const spots = new Map(own.stretches.flat().map((spot) => [spot.day, spot]));
      const dash = (style.strokeDasharray.match(/[\d.]+/g) ?? []).map((n) => n * devicePixelRatio);
      return { ...own, key, spots, dash, stroke: style.stroke };
    });
  }

  // The price that stood on a day. In a gap, or outside the line, there is none.
  function standing(line, day) {
    const stretch = line.stretches.find((part) => part[0].day <= day && day <= part.at(-1).day);
    return stretch?.findLast((spot) => spot.day <= day);
  }

  function read(figure, lines, labels, day) {
    return lines.map((line) => {
      const spot = day ? standing(line, day) : line.stretches.at(-1).at(-1);
      const said = line.key.querySelector("[data-said]"), more = line.key.querySelector("[data-more]");
      said.textContent = spot?.said ?? "–";
      const notes = spot ? [
        [spot.price, more.dataset.unit].filter(Boolean).join(" "), spot.range, labels.get(spot.day),
        figure.dataset[spot.status], line.terms.includes(spot.day) && figure.dataset.terms,
      ] : [labels.get(day)];
      more.textContent = notes.filter(Boolean).join(" · ");
      return `${line.key.querySelector("[data-name]").textContent}: ${said.textContent} ${more.textContent}`;
    }).join("; ");
  }

  function drawMarks(plot, lines, hasBand) {
    const { ctx, bbox } = plot, px = devicePixelRatio;
    const at = (day, value) => [plot.valToPos(day, "x", true), plot.valToPos(Number(value), "y", true)];
    const paint = (look, trace) => {
      ctx.save();
      Object.assign(ctx, look).setLineDash(look.dashed ? [4 * px, 4 * px] : []);
      ctx.beginPath();
      trace();
      look.fillStyle ? ctx.fill() : ctx.stroke();
      ctx.restore();
    };
    const circle = (spot, radius) => () => ctx.arc(...at(spot.day, spot.y), radius * px, 0, 2 * Math.PI);
    for (const line of lines) {
      for (const part of hasBand ? line.stretches : []) {
        paint({ fillStyle: line.stroke, globalAlpha: 0.14 }, () => {
          for (const spot of part) ctx.lineTo(...at(spot.day, spot.ends?.[0] ?? spot.y));
          for (const spot of [...part].reverse()) ctx.lineTo(...at(spot.day, spot.ends?.[1] ?? spot.y));
        });
      }
      for (const day of line.terms) {
        const [x] = at(day, 0);
        paint({ strokeStyle: colour("--soft"), lineWidth: 1.5 * px, dashed: true }, () => {
          ctx.moveTo(x, bbox.top);
          ctx.lineTo(x, bbox.top + bbox.height);
        });
      }
      for (const day of line.dots) paint({ fillStyle: line.stroke }, circle(line.spots.get(day), 3));
      for (const spot of line.spots.values()) {
        if (spot.status === "corrected") paint({ strokeStyle: colour("--bad"), lineWidth: 2 * px }, circle(spot, 7));
      }
    }
  }

  function axis(ticks, more) {
    const places = ticks.map(([place]) => Number(place)), labels = ticks.map(([, label]) => label);
    const look = { font: FONT, stroke: colour("--soft"), ticks: { show: false } };
    return { ...look, splits: () => places, filter: (_, splits) => splits, values: () => labels, ...more };
  }

  function options(data, lines, size, onCursor) {
    const widest = Math.max(...data.values.map(([, label]) => label.length));
    const dates = (plot) => data.dates.map(([, label], n) => (plot.width < 520 && n % 2 ? "" : label));
    const gaps = (line) => (plot) => line.stretches.slice(1).map((part, n) =>
      [line.stretches[n].at(-1), part[0]].map((spot) => plot.valToPos(spot.day, "x", true)));
    const places = new Map(data.days.map(([day], place) => [day, place]));
    const dataIdx = (_, series, place) =>
      series && place !== null ? places.get(standing(lines[series - 1], data.days[place][0])?.day) ?? null : place;
    return {
      ...size,
      padding: [10, 28, 0, 0],
      legend: { show: false },
      cursor: { y: false, drag: { x: false, y: false }, points: { size: 9 }, dataIdx },
      scales: {
        x: { time: false, range: data.span },
        y: { range: [data.values[0], data.values.at(-1)].map(([value]) => Number(value)) },
      },
      axes: [
        axis(data.dates, { size: 30, grid: { show: false }, values: dates }),
        axis(data.values, { size: 14 + 7 * widest, grid: { stroke: colour("--line"), width: 1 } }),
      ],
      series: [{}, ...lines.map((line) => (
        { stroke: line.stroke, dash: line.dash, width: 2, points: { show: false }, gaps: gaps(line) }
      ))],
      hooks: { draw: [(plot) => drawMarks(plot, lines, data.band)], setCursor: [onCursor] },
    };
  }

  function enrich() {
    remove();
    const figure = document.querySelector("[data-chart]");
    if (!figure || !window.uPlot) return;
    const data = JSON.parse(figure.dataset.chart), box = figure.querySelector(".plot");
    const lines = linesOf(figure, data), labels = new Map(data.days), days = [...labels.keys()];
    const size = () => ({ width: box.clientWidth, height: box.clientHeight });
    let place = days.length - 1;

    function show(index) {
      place = index ?? days.length - 1;
      box.setAttribute("aria-valuenow", place);
      box.setAttribute("aria-valuetext", read(figure, lines, labels, days[index]));
    }

    // uPlot draws on across `undefined`, which is a day that only another line has.
    const columns = lines.map((line) => days.map((day) => line.spots.has(day) ? Number(line.spots.get(day).y) : undefined));
    box.replaceChildren();
    const plot = new uPlot(options(data, lines, size(), (self) => show(self.cursor.idx)), [days, ...columns], box);
    const moveTo = (left) => plot.setCursor({ left, top: 1 });
    const goTo = (index) => {
      const wanted = Math.max(0, Math.min(days.length - 1, index));
      moveTo(Math.max(0, plot.valToPos(days[wanted], "x")));
      show(wanted);
    };

    const slider = { role: "slider", tabindex: 0, "aria-label": figure.dataset.label, "aria-valuemin": 0, "aria-valuemax": place };
    for (const [name, value] of Object.entries(slider)) box.setAttribute(name, value);
    show(null);
    box.addEventListener("focus", () => goTo(place));
    box.addEventListener("blur", () => moveTo(-10));
    box.addEventListener("keydown", (event) => {
      if (!(event.key in KEYS) || event.altKey || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      goTo(place + KEYS[event.key]);
    });
    for (const name of ["pointerdown", "pointermove"]) {
      plot.over.addEventListener(name, (event) => {
        if (event.pointerType !== "mouse") moveTo(event.clientX - plot.over.getBoundingClientRect().left);
      });
    }
    const watcher = new ResizeObserver(() => box.isConnected && plot.setSize(size()));
    watcher.observe(box);
    remove = () => {
      watcher.disconnect();
      plot.destroy();
      remove = () => {};
    };
  }

  document.addEventListener("redrawn", enrich);
  enrich();
})();
