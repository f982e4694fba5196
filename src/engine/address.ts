const DOTTED_IN_IPV6 = /^::ffff:(?=\d+\.)/i;
const MAYBE_IPV4_IN_IPV6 = /^[0:]+:ffff:[\da-f:.]+$/i;
const CANONICAL_IPV4_IN_IPV6 = /^\[::ffff:(\w+):(\w+)\]$/;

/** An IPv4 address as itself, and not as a dual-stack socket shows it, in any spelling. */
export function plainAddress(address: string): string {
  if (!MAYBE_IPV4_IN_IPV6.test(address)) return address;
  if (DOTTED_IN_IPV6.test(address)) return address.replace(DOTTED_IN_IPV6, '');
  const url = `http://[${address}]`;
  const halves = URL.canParse(url) && CANONICAL_IPV4_IN_IPV6.exec(new URL(url).hostname);
  if (!halves) return address;
  const numbers = halves.slice(1).map((half) => Number.parseInt(half, 16));
  return numbers.flatMap((half) => [half >> 8, half & 0xff]).join('.');
}

/** A name or a bracketed IPv6 address, and perhaps a port. */
export const HOST = /^(?:[\w.-]+|\[[\da-f:.]+\])(?::\d*)?$/i;
