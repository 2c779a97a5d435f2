import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../base/errors.js";
import { softwareGain } from "../../outputs/mixers/kept.js";
import { playTone, usualAlsaSettings } from "../devices/tone.js";
import { fieldsOf } from "../mpd-client.js";
import type { Room } from "./room.js";

const RELEASE_TRIES = 15;
const RELEASE_WAIT_MS = 200;

/** Plays the tone on a device, saved or not. Music makes way for it, and goes on from where it was. */
export async function playTestTone(room: Room, device: string): Promise<string> {
  const { dac } = room;
  const settings = dac?.driver.settings.device === device ? dac.driver.settings : usualAlsaSettings(device);
  const status = fieldsOf(await room.talk((ask) => ask("status")));
  // A card's own control holds the level only on the DAC in use, and only while the player has it.
  const isHeld =
    settings === dac?.driver.settings && dac.mixer === "hardware" && status.has("volume") && !status.has("error");
  const gain = isHeld ? 1 : softwareGain(Number(status.get("volume") ?? dac?.startVolume ?? 100));
  if (status.get("state") === "stop") return playTone(settings, gain);

  await room.talk((ask) => ask("stop"));
  try {
    for (let tries = 1; ; tries++) {
      try {
        return await playTone(settings, gain);
      } catch (error) {
        if (tries === RELEASE_TRIES || !/busy/.test(messageOf(error))) throw error;
        await sleep(RELEASE_WAIT_MS);
      }
    }
  } finally {
    await room.talk(async (ask) => {
      const id = status.get("songid") ?? "";
      await (status.has("duration") ? ask("seekid", id, status.get("elapsed") ?? 0) : ask("playid", id));
      if (status.get("state") === "pause") await ask("pause", 1);
    });
  }
}
