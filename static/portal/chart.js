// Draws each .chart from the JSON inside it: grouped bars over labels, or lines over figures.
(function () {
  const COLOURS = ["#14548c", "#d08a1d", "#3c9158", "#7a5aa6"];
  const FONT = "13px Portal, sans-serif";
  const format = new Intl.NumberFormat(document.documentElement.lang, { maximumFractionDigits: 3 }).format;

  function bars(index, count) {
    const width = 0.7 / count;
    const left = (plot) => plot.data[0].map((x) => x - 0.35 + index * width);
    return uPlot.paths.bars({ disp: { x0: { unit: 1, values: left }, size: { unit: 1, values: () => [width] } } });
  }

  function overLabels(chart) {
    const xs = chart.labels.map((_, index) => index);
    return {
      xs,
      style: (colour, index) => ({ fill: colour, width: 0, points: { show: false }, paths: bars(index, chart.series.length) }),
      scales: {
        x: { time: false, range: [-0.5, xs.length - 0.5] },
        y: { range: (_, low, high) => [Math.min(0, low), high * 1.08 || 1] },
      },
      axis: { grid: { show: false }, splits: () => xs, values: () => chart.labels },
    };
  }

  function overFigures(chart) {
    const steps = chart.stepped ? { paths: uPlot.paths.stepped({ align: -1 }), points: { show: false } } : {};
    const whole = chart.stepped ? {} : { incrs: [1, 2, 4, 8, 12, 24, 48] };
    return {
      xs: chart.xs,
      style: (colour) => ({ stroke: colour, width: 2, ...steps }),
      scales: { x: { time: false, range: (_, low, high) => (low < high ? [low, high] : [low - 1, low + 1]) } },
      axis: { label: chart.along, labelFont: FONT, labelSize: 18, values: (_, ticks) => ticks.map(format), ...whole },
    };
  }

  function draw(element) {
    const chart = JSON.parse(element.querySelector("script").textContent);
    const kind = chart.labels ? overLabels(chart) : overFigures(chart);
    const size = () => ({ width: element.clientWidth, height: 240 });
    const options = {
      ...size(),
      cursor: { show: false },
      legend: { show: chart.series.length > 1, live: false },
      scales: kind.scales,
      axes: [
        { font: FONT, size: 30, ...kind.axis },
        { font: FONT, size: 72, label: chart.unit, labelFont: FONT, labelSize: 16, values: (_, ticks) => ticks.map(format) },
      ],
      series: [{}, ...chart.series.map((each, index) => ({ label: each.name, ...kind.style(COLOURS[index % COLOURS.length], index) }))],
    };
    const plot = new uPlot(options, [kind.xs, ...chart.series.map((each) => each.values)], element);
    window.addEventListener("resize", () => plot.setSize(size()));
  }

  document.fonts.ready.then(() => document.querySelectorAll(".chart:not(:has(.uplot))").forEach(draw));
})();
