import { init } from 'echarts';

/** Draws lines of [x, y] points by name, and returns the picture as SVG text. */
export function lineChart(
  lines: Readonly<Record<string, [number, number][]>>,
  axes: { x: string; y: string; scale: 'value' | 'log' },
): string {
  const chart = init(null, null, { renderer: 'svg', ssr: true, width: 640, height: 380 });
  const axisLabel = axes.scale === 'log' ? { formatter: (value: number): string => value.toExponential(0) } : {};
  chart.setOption({
    animation: false,
    backgroundColor: 'white',
    legend: { top: 8, itemGap: 32 },
    xAxis: { type: 'value', name: axes.x, nameLocation: 'middle', nameGap: 28 },
    yAxis: { type: axes.scale, name: axes.y, axisLabel },
    series: Object.entries(lines).map(([name, data]) => ({ name, data, type: 'line', showSymbol: false })),
  });
  const svg = chart.renderToSVGString();
  chart.dispose();
  return svg;
}
