export function count(amount: number, one: string, many = `${one}s`): string {
  return `${amount.toLocaleString('en')} ${amount === 1 ? one : many}`;
}

export function pretty(value: unknown): string {
  return JSON.stringify(value, null, 2);
}

/** `SET_TO_FALSE` as `Set to false`. */
export function sentenceCase(constant: string): string {
  const words = constant
    .toLowerCase()
    .replaceAll('_', ' ')
    .replace(/^api\b/, 'API');
  return words.charAt(0).toUpperCase() + words.slice(1);
}
