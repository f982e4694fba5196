import { type Figure, isMissed, marginOf } from './figure.js';
import { resultText, targetText } from './text.js';

const WIDTH = 860;
const ROW = 36;
const TOP = 64;
/** The bars' area, and the margins at its two ends. */
const [LEFT, RIGHT] = [340, 690];
const [LEAST, MOST] = [0.25, 16];
const TICKS = [0.25, 0.5, 1, 2, 4, 8, 16];

const STYLE = `
  text { font: 13px system-ui, sans-serif; fill: #1f2328 }
  .small { font-size: 11px; fill: #59636e }
  .title { font-size: 15px; font-weight: 600 }`;

/** One bar for each target, from the target to the result, on a scale of doublings. */
export function chartOf(all: readonly Figure[]): string {
  const figures = all.filter(({ target }) => target);
  const bottom = TOP + figures.length * ROW;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${bottom + 16}" role="img">`,
    '<title>How far each result is from its target</title>',
    `<style>${STYLE}</style>`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    '<text class="title" x="16" y="26">How far each result is from its target; right is better</text>',
    ...TICKS.map((tick) => gridLine(tick, bottom)),
    ...figures.map((figure, position) => bar(figure, TOP + position * ROW)),
    '</svg>\n',
  ].join('\n');
}

function gridLine(tick: number, bottom: number): string {
  const x = placeOf(tick);
  const [label, colour] = tick === 1 ? ['target', '#1f2328'] : [`${tick}×`, '#d1d9e0'];
  return `<path d="M${x} ${TOP - 6}V${bottom}" stroke="${colour}"/>
<text class="small" x="${x}" y="${TOP - 12}" text-anchor="middle">${label}</text>`;
}

function bar(figure: Figure, y: number): string {
  const [from, to] = [placeOf(1), placeOf(marginOf(figure) ?? 1)];
  const colour = isMissed(figure) ? '#cf222e' : '#0969da';
  return `<text x="16" y="${y + 14}">${escaped(figure.work)}</text>
<text class="small" x="16" y="${y + 28}">beside ${escaped(figure.beside?.name ?? '')}</text>
<rect x="${Math.min(from, to)}" y="${y + 8}" width="${Math.max(2, Math.abs(to - from))}" height="18" fill="${colour}"/>
<text x="${RIGHT + 20}" y="${y + 14}">${resultText(figure)}${isMissed(figure) ? ', missed' : ''}</text>
<text class="small" x="${RIGHT + 20}" y="${y + 28}">target ${targetText(figure)}</text>`;
}

function placeOf(margin: number): number {
  const share = Math.log(Math.min(MOST, Math.max(LEAST, margin)) / LEAST) / Math.log(MOST / LEAST);
  return Math.round(LEFT + share * (RIGHT - LEFT));
}

function escaped(text: string): string {
  return text.replaceAll('`', '').replaceAll('&', '&amp;').replaceAll('<', '&lt;');
}
