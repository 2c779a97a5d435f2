import { withClient } from "../mpd-client/client.js";
import type { Invocation } from "./invocation.js";
import { playerAddress, unreachable } from "./status.js";

export async function run({ operands: [word], file, print }: Invocation): Promise<number> {
  if (word !== undefined && word !== "on" && word !== "off") {
    console.error("moonlet: expected on or off");
    return 2;
  }
  const address = playerAddress({ file, isFileNamed: false });
  const isMuted = await withClient(address, async (player) => {
    await player.execute(word === undefined ? ["mute"] : ["mute", Number(word === "on")]);
    return (await player.query(["status"])).fields.has("mute");
  }).catch((error: unknown) => unreachable(address, error));
  print({ isMuted }, [isMuted ? "Muted" : "Not muted"]);
  return 0;
}
