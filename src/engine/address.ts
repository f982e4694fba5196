/** An IPv4 address as itself, and not as a dual-stack socket shows it. */
export function plainAddress(address: string): string {
  return address.replace(/^::ffff:(?=\d+\.)/i, '');
}

/** A name or a bracketed IPv6 address, and perhaps a port. */
export const HOST = /^(?:[\w.-]+|\[[\da-f:.]+\])(?::\d*)?$/i;
