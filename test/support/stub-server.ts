import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';

export const HANG = Symbol('hang');

/** An HTTP server on loopback. `respond` gives a body (JSON, unless it is text or bytes), `[status, body, headers]`, or HANG. */
export class StubServer {
  url: string;
  requests: any[] = [];
  respond: (request) => any = () => ({});

  private readonly server = createServer(async (incoming, response) => {
    const bytes = await buffer(incoming).catch(() => Buffer.alloc(0));
    const text = bytes.toString();
    const request = {
      path: incoming.url,
      headers: incoming.headers,
      bytes,
      text,
      body: text.startsWith('{') ? JSON.parse(text) : undefined,
    };
    this.requests.push(request);
    const result = await this.respond(request);
    if (result === HANG) return;
    const [status, body, headers] = Array.isArray(result) ? result : [200, result];
    response
      .writeHead(status, headers)
      .end(typeof body === 'string' || Buffer.isBuffer(body) ? body : JSON.stringify(body));
  });

  async start() {
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
    this.url = `http://127.0.0.1:${(this.server.address() as any).port}`;
    return this;
  }

  get urls() {
    return { production: `${this.url}/production`, sandbox: `${this.url}/sandbox` };
  }

  hangUp() {
    this.server.closeAllConnections();
  }

  stop() {
    this.server.close().closeAllConnections();
  }
}

/** Call it before useService, so that its URL is known by then. */
export function useStub() {
  const stub = new StubServer();
  beforeAll(() => stub.start());
  beforeEach(() => void Object.assign(stub, { requests: [], respond: () => ({}) }));
  afterAll(() => stub.stop());
  return stub;
}
