import pg from 'pg';

const GOODBYE_MS = 1000;

/** A connection whose failure never ends the process, and whose closing never hangs. */
export class Client extends pg.Client {
  constructor(config?: pg.ClientConfig) {
    super(config);
    // The same error reaches the query in flight, or the next one.
    this.on('error', () => {});
    this.once('connect', () => {
      // A stalled server never answers our goodbye, and the open socket would keep the process alive.
      const { stream } = this.connection;
      stream.once('finish', () => setTimeout(() => stream.destroy(), GOODBYE_MS).unref());
    });
  }
}
