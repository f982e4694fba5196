import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';

interface Link {
  sockets: Socket[];
  isSilent: boolean;
}

/** A TCP proxy in front of a service of this suite, closed when the test ends. `url` leads through it. */
export async function proxyTo(target: string, { delay = 0 } = {}) {
  const url = new URL(target);
  const port = Number(url.port);
  const links = new Set<Link>();
  let mode: 'open' | 'refusing' | 'silent' = 'open';

  function carry(link: Link, from: Socket, to: Socket, after: number): void {
    const pass = (deliver: () => void): void => {
      if (link.isSilent) return;
      if (after > 0) setTimeout(deliver, after);
      else deliver();
    };
    from.on('data', (data) => pass(() => to.write(data)));
    from.on('close', () => pass(() => to.end()));
    from.on('error', () => {});
  }

  const server = createServer({ noDelay: true }, (client) => {
    if (mode === 'refusing') return void client.resetAndDestroy();
    const service = connect({ port, host: '127.0.0.1', noDelay: true });
    const link = { sockets: [client, service], isSilent: mode === 'silent' };
    links.add(link);
    carry(link, client, service, 0);
    carry(link, service, client, delay);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  url.port = String((server.address() as AddressInfo).port);

  const proxy = {
    url: url.href,
    /** Breaks every connection, and refuses new ones. */
    cut(): void {
      mode = 'refusing';
      for (const { sockets } of links) for (const socket of sockets) socket.destroy();
      links.clear();
    },
    /** Passes nothing on, not even that one side has closed. */
    stall(): void {
      mode = 'silent';
      for (const link of links) link.isSilent = true;
    },
    /** New connections work. Stalled ones stay silent for ever, as they do after a failover. */
    mend(): void {
      mode = 'open';
    },
  };
  onTestFinished(async () => {
    proxy.cut();
    await once(server.close(), 'close');
  });
  return proxy;
}
