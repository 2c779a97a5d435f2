import { once } from "node:events";
import { createServer } from "node:net";
import { bigEndian, join } from "../rig/fixtures/bytes.js";
import { defer } from "../rig/scope.js";

/** A server on loopback that calls `answer` with each request's text. Gives its port. */
export async function startServer(scope, answer) {
  const server = createServer((socket) => {
    defer(scope, () => socket.destroy());
    socket.on("error", () => {});
    socket.on("data", (data) => /^[A-Z]/.test(data.toString()) && answer(data.toString(), socket));
  });
  defer(scope, () => server.close());
  await once(server.listen(0, "127.0.0.1"), "listening");
  return server.address().port;
}

/** RTSP (RFC 2326) with 16-bit stereo at 44.1 kHz, which is RTP's payload type 10, within the connection. */
export function rtspAnswers({ data }) {
  const description = "v=0\r\no=- 0 0 IN IP4 127.0.0.1\r\ns=Radio\r\nt=0 0\r\nm=audio 0 RTP/AVP 10\r\na=control:1\r\n";
  const packetBytes = 1024;
  return (request, socket) => {
    const reply = (status, headers = "", body = "") =>
      socket.write(
        `RTSP/1.0 ${status}\r\n${/CSeq: \d+/.exec(request)[0]}\r\n${headers}Content-Length: ${body.length}\r\n\r\n${body}`,
      );
    if (request.startsWith("DESCRIBE")) return reply("200 OK", "Content-Type: application/sdp\r\n", description);
    if (request.startsWith("SETUP") && !request.includes("RTP/AVP/TCP")) return reply("461 Unsupported Transport");
    reply("200 OK", "Session: 1\r\nTransport: RTP/AVP/TCP;unicast;interleaved=0-1\r\n");
    if (!request.startsWith("PLAY")) return;
    for (let start = 0; start < data.length; start += packetBytes) {
      const header = join([0x80, 10], bigEndian(start / packetBytes, 2), bigEndian(start / 4, 4), "ssrc");
      const packet = join(header, Buffer.from(data.subarray(start, start + packetBytes)).swap16());
      socket.write(join("$\0", bigEndian(packet.length, 2), packet));
    }
  };
}

/** MMS over HTTP. `chunks` are what ffmpeg's asf_stream format writes. */
export const mmsAnswers = (chunks) => (_request, socket) =>
  socket.end(join("HTTP/1.0 200 OK\r\nContent-Type: application/x-mms-framed\r\n\r\n", chunks));
