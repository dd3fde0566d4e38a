import type { Figure } from '../figures.ts';
import { rounded } from './table.ts';

const [WIDTH, LEFT, RIGHT, TOP, ROW] = [920, 450, 850, 64, 24];
const COLOURS = { met: '#1b7f5c', missed: '#c8501e', grid: '#d8dce0', text: '#1f2328' };

function text(x: number, y: number, words: string, anchor = 'start', more = ''): string {
  const escaped = words.replaceAll('`', '').replaceAll('&', '&amp;').replaceAll('<', '&lt;');
  return `<text x="${x}" y="${y}" text-anchor="${anchor}"${more}>${escaped}</text>`;
}

function upright(x: number, top: number, bottom: number, colour: string, width: number): string {
  return `<path d="M${x} ${top}V${bottom}" stroke="${colour}" stroke-width="${width}"/>`;
}

/** Each ratio that has a target, as a bar on a logarithmic scale with a mark at the target. */
export function chartOf(figures: readonly Figure[]): string {
  const shown = figures.flatMap(({ work, baseline, ratio, target, met }) =>
    baseline === null || ratio === null || target === null ? [] : [{ work, baseline, ratio, target, met }],
  );
  const powers = shown.flatMap(({ ratio, target }) => [ratio, target]).map(Math.log10);
  const [least, most] = [Math.floor(Math.min(-1, ...powers)), Math.ceil(Math.max(1, ...powers))];
  const x = (ratio: number) => Math.round(LEFT + ((Math.log10(ratio) - least) / (most - least)) * (RIGHT - LEFT));
  const bottom = TOP + shown.length * ROW;

  const grid = Array.from({ length: most - least + 1 }, (_, at) => 10 ** (least + at)).flatMap((ratio) => [
    upright(x(ratio), TOP, bottom, COLOURS.grid, 1),
    text(x(ratio), bottom + 18, `${rounded(ratio)} ×`, 'middle'),
  ]);
  const bars = shown.flatMap(({ work, baseline, ratio, target, met }, at) => {
    const y = TOP + at * ROW;
    return [
      text(LEFT - 10, y + 16, `${work} / ${baseline.name}`, 'end'),
      `<rect x="${LEFT}" y="${y + 5}" width="${x(ratio) - LEFT}" height="14" fill="${COLOURS[met ? 'met' : 'missed']}"/>`,
      upright(x(target), y + 2, y + ROW - 2, COLOURS.text, 2),
      text(Math.max(x(ratio), x(target)) + 8, y + 16, `${rounded(ratio)} ×${met ? '' : ', missed'}`),
    ];
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${bottom + 32}" font-family="sans-serif" font-size="12" fill="${COLOURS.text}">`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    text(16, 26, 'Time as a multiple of the baseline', 'start', ' font-size="16" font-weight="bold"'),
    text(16, 46, 'Shorter is faster. The black mark is the target. The scale is logarithmic.'),
    ...grid,
    ...bars,
    '</svg>\n',
  ].join('\n');
}
