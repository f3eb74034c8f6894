// A static file server for the page and its test.

import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { extname, join } from "node:path";
import { fileURLToPath } from "node:url";

const TYPES = { ".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".wasm": "application/wasm" };

/**
 * @param {URL} folder
 * @param {number} port 0 picks a free one.
 * @returns {Promise<{ url: string, server: import("node:http").Server }>}
 */
export async function serve(folder, port) {
  const server = createServer(async (request, response) => {
    try {
      // Parsing resolves every `..`, so the path stays inside the folder.
      const path = new URL(request.url, "http://localhost").pathname.replace(/\/$/, "/index.html");
      const body = await readFile(join(fileURLToPath(folder), path));
      response.writeHead(200, { "content-type": TYPES[extname(path)] ?? "application/octet-stream" }).end(body);
    } catch {
      response.writeHead(404).end("not found");
    }
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  return { url: `http://127.0.0.1:${server.address().port}/`, server };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  try {
    const { url } = await serve(new URL("public", import.meta.url), Number(process.env.PORT ?? 8080));
    console.log(`The shop is at ${url}${process.argv[2] ?? ""}`);
  } catch (error) {
    console.error(`cannot serve the shop: ${error.message}\nPORT sets another port.`);
    process.exitCode = 1;
  }
}
