// Parse, sort and write, as a Node program would.
import { createServer } from "node:http";

/** @type {Record<string, ((a: any, b: any) => number) | undefined>} */
const comparators = {
  "/integers": (a, b) => a - b,
  "/floats": (a, b) => a - b,
  "/strings": undefined,
  "/records": (a, b) => a.delay - b.delay,
};

const server = createServer({ keepAliveTimeout: 0 }, (request, response) => {
  /** @type {Buffer[]} */
  const chunks = [];
  request.on("data", (chunk) => chunks.push(chunk));
  request.on("end", () => {
    const items = JSON.parse(Buffer.concat(chunks).toString());
    response.end(JSON.stringify(items.sort(comparators[request.url ?? ""])));
  });
});
server.listen(0, "127.0.0.1", () => {
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  console.error(`listening on http://127.0.0.1:${port}`);
});
