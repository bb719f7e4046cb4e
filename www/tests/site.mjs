// Serves the built site as a plain static host would: under a sub-path, with no special headers.
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { extname } from "node:path";
import { deflateRawSync } from "node:zlib";

const DIST = new URL("../../dist/", import.meta.url);
const SUB_PATH = "/courses/strandsim/";
const TYPES = {
  ".html": "text/html",
  ".js": "text/javascript",
  ".css": "text/css",
  ".svg": "image/svg+xml",
  ".wasm": "application/wasm",
};

export const chromiumOptions = {
  executablePath: process.env.CHROMIUM,
  args: [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
  ],
};

export const fragmentOf = (text) => `#v1=${deflateRawSync(text).toString("base64url")}`;

/** `rewrite(name, body)` stands in for a later release of a file. */
export async function serveSite(rewrite = (_name, body) => body) {
  const server = createServer(async (request, response) => {
    const { pathname } = new URL(request.url, "http://127.0.0.1");
    const name = pathname.slice(SUB_PATH.length) || "index.html";
    const body = pathname.startsWith(SUB_PATH) && (await readFile(new URL(`./${name}`, DIST)).catch(() => false));
    response
      .writeHead(body ? 200 : 404, { "content-type": TYPES[extname(name)] ?? "text/plain" })
      .end(body ? rewrite(name, body) : "");
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const close = () => server.close().closeAllConnections();
  return { url: `http://127.0.0.1:${server.address().port}${SUB_PATH}`, close };
}
