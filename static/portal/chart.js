// Draws each .chart from the JSON inside it: grouped bars, one group for each label.
(function () {
  const COLOURS = ["#14548c", "#d08a1d", "#3c9158", "#7a5aa6"];
  const FONT = "13px Portal, sans-serif";
  const format = new Intl.NumberFormat(document.documentElement.lang, { maximumFractionDigits: 3 }).format;

  function bars(index, count) {
    const width = 0.7 / count;
    const left = (plot) => plot.data[0].map((x) => x - 0.35 + index * width);
    return uPlot.paths.bars({ disp: { x0: { unit: 1, values: left }, size: { unit: 1, values: () => [width] } } });
  }

  function draw(element) {
    const chart = JSON.parse(element.querySelector("script").textContent);
    const positions = chart.labels.map((_, index) => index);
    const size = () => ({ width: element.clientWidth, height: 240 });
    const series = chart.series.map((each, index) => ({
      label: each.name,
      fill: COLOURS[index % COLOURS.length],
      width: 0,
      points: { show: false },
      paths: bars(index, chart.series.length),
    }));
    const options = {
      ...size(),
      cursor: { show: false },
      legend: { show: series.length > 1, live: false },
      scales: {
        x: { time: false, range: [-0.5, positions.length - 0.5] },
        y: { range: (_, low, high) => [Math.min(0, low), high * 1.08 || 1] },
      },
      axes: [
        { font: FONT, size: 30, grid: { show: false }, splits: () => positions, values: () => chart.labels },
        { font: FONT, size: 72, label: chart.unit, labelFont: FONT, labelSize: 16, values: (_, ticks) => ticks.map(format) },
      ],
      series: [{}, ...series],
    };
    const plot = new uPlot(options, [positions, ...chart.series.map((each) => each.values)], element);
    window.addEventListener("resize", () => plot.setSize(size()));
  }

  document.fonts.ready.then(() => document.querySelectorAll(".chart").forEach(draw));
})();
