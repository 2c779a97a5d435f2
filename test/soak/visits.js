// What a household adds to a day: another room, a phone that casts, and a browser.
import assert from "node:assert/strict";
import http from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import RendererClient from "upnp-mediarenderer-client";
import { startRoom } from "../house/house.js";
import { startLan } from "../rig/avahi.js";
import { nextPort } from "../rig/ports.js";
import { until } from "../rig/waiting.js";
import { startWebDav } from "../rig/webdav.js";

const VISIT_MS = 1000;

// The control point does not survive a connection that it has kept being closed just as it asks again.
http.globalAgent = new http.Agent({ keepAlive: false });

/** Gives the settings that the player needs, and its visits by name once it has started. */
export async function household(scope, music) {
  const [lan, web, pagePort] = [startLan(scope), await startWebDav(scope, music), nextPort()];
  const kitchen = await startRoom(scope, lan, "Kitchen", music, { settings: ['connection_timeout "99999"'] });
  const settings = [
    ...["zeroconf_enabled", "rooms", "upnp_renderer", "setup_page"].map((name) => `${name} "yes"`),
    'zeroconf_name "Soak"',
    `setup_page_port "${pagePort}"`,
  ];
  const kitchenIs = (isLent) => kitchen.client.untilStatus(({ lent_to }) => Boolean(lent_to) === isLent);

  const visitsTo = ({ client }) => ({
    async "groups led"() {
      const [, id] = await until(async () =>
        /outputid: (\d+)\noutputname: Kitchen/.exec(await client.exchange("outputs")),
      );
      await client.send("roomallow", "Kitchen");
      await client.send("enableoutput", id);
      await kitchenIs(true);
      await sleep(VISIT_MS);
      await client.send("disableoutput", id);
      await kitchenIs(false);
      kitchen.dac.forget();
    },
    async "groups followed"() {
      await kitchen.play("cd/0.flac");
      await kitchen.enable("Soak");
      await sleep(VISIT_MS);
      await kitchen.disable("Soak");
      for (const command of ["stop", "clear"]) await kitchen.client.send(command);
    },
    async casts() {
      const phone = new RendererClient(`http://${lan.address}:49494/description`);
      await promisify(phone.load).call(phone, `${web.url}/cd/1.flac`, { autoplay: true, contentType: "audio/flac" });
      await sleep(VISIT_MS / 4);
    },
    async "visits to the page"() {
      for (const path of ["", "api/now", "api/search?text=soak", "api/setup"]) {
        const reply = await fetch(`http://127.0.0.1:${pagePort}/${path}`, { headers: { connection: "close" } });
        assert.ok(reply.ok, `/${path}: ${await reply.text()}`);
      }
    },
  });
  return { settings, visitsTo };
}
