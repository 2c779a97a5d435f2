import { gunzipSync } from "node:zlib";

/**
 * What the other end of the loopback card hears of the queue, in a format that the player must then use too. It is
 * paused first, for the slow network's sake. snd-aloop blanks part of a stream's last few milliseconds, so `closing`
 * names a song to end it with.
 */
export async function recordQueue(pi, closing, format = "-f cd") {
  const client = await pi.connect();
  const [[, closingId]] = await client.send("addid", closing);
  await client.send("play", 0);
  await client.send("pause", 1);
  await client.send("seek", 0, 0);
  await pi.run(
    `until grep -q closed /proc/asound/Loopback/pcm0p/sub0/status; do sleep 1; done; ${startRecording(format)}`,
  );
  await client.send("pause", 0);
  await pi.until(async () => (await client.status()).state === "stop", "the queue's end");
  await client.send("deleteid", closingId);
  return endRecording(pi);
}

export const startRecording = (format) =>
  `systemd-run -q -G --unit=listener -p CPUSchedulingPolicy=fifo arecord -q -D hw:Loopback,1 ${format} -t raw -B 2000000 /tmp/heard.raw
  until grep -q RUNNING /proc/asound/Loopback/pcm1c/sub0/status; do sleep 1; done`;

export const endRecording = async (pi) =>
  gunzipSync(await pi.bytesOf("sleep 3; systemctl stop listener; gzip -1 </tmp/heard.raw; rm /tmp/heard.raw"));
