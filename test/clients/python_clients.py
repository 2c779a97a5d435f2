"""Everyday use of one of the Python client libraries: python_clients.py FLOW PORT."""

import asyncio
import sys

import mpd
import mpd.asyncio
import musicpd

SONG = "Bach/Suites/01.flac"
ODD_SONG = 'Odd & Ends/50% "off" #1.flac'


def connected(library, port):
    client = library.MPDClient()
    client.connect("127.0.0.1", port)
    assert client.mpd_version.startswith("0.24")
    return client


def everyday(client, refusal):
    assert [entry["directory"] for entry in client.lsinfo("Björk")] == ["Björk/Début"]
    assert client.find("title", "Gigue")[0]["artist"] == ["Casals", "Gould"]
    assert client.search("(artist contains 'quoted')")[0]["file"] == ODD_SONG
    assert client.count("album", "Suites")["songs"] == "3"

    client.command_list_ok_begin()
    client.clear()
    client.add("Bach")
    client.addid(ODD_SONG)
    song_id = client.command_list_end()[-1]
    client.playid(song_id)
    client.seekcur(12.5)
    client.pause(1)
    status = client.status()
    assert (status["state"], status["songid"]) == ("pause", song_id) and float(status["elapsed"]) >= 12.5
    assert client.currentsong()["album"] == "Back\\slash"

    client.move((0, 2), 3)
    client.save("python")
    assert client.listplaylist("python") == [song["file"] for song in client.playlistinfo()]
    client.rm("python")
    try:
        client.play(99)
        raise AssertionError("play 99 was accepted")
    except refusal as error:
        assert "Bad song index" in str(error)
    assert "playlist" in client.idle()


def python_mpd(port):
    client = connected(mpd, port)
    everyday(client, mpd.CommandError)
    assert client.albumart(SONG)["binary"] == b"p" * 300
    assert client.readpicture(SONG)["type"] == "image/png"
    assert {"album": "Début", "albumartist": "Björk"} in client.list("album", "group", "albumartist")


def python_musicpd(port):
    client = connected(musicpd, port)
    everyday(client, musicpd.CommandError)
    assert client.albumart(SONG, 0)["data"] == b"p" * 300
    client.send_idle("sticker")
    assert client.noidle() == []


async def python_mpd_asyncio(port):
    client = mpd.asyncio.MPDClient()
    await client.connect("127.0.0.1", port)
    await client.clear()
    songs = await client.listallinfo()
    stats, cover = await asyncio.gather(client.stats(), client.albumart(SONG))
    assert len([song for song in songs if "file" in song]) == int(stats["songs"]) == 9
    assert cover["binary"] == b"p" * 300

    async def queue_changes():
        async for _ in client.idle(["playlist"]):
            if len(await client.playlistinfo()) == 2:
                return

    watching = asyncio.create_task(queue_changes())
    await asyncio.sleep(0)
    connected(mpd, port).add("Björk")
    await watching
    assert [song["title"] async for song in client.playlistinfo()] == ["Human", "VENUS as a boy"]


def ratings(port):
    """A service in the manner of mpdpopm: it counts plays, and takes ratings over a channel."""
    service, phone = connected(mpd, port), connected(mpd, port)
    service.subscribe("ratings")
    assert phone.channels() == ["ratings"]
    phone.clear()
    phone.add(SONG)
    phone.play()
    assert service.idle("player", "message") == ["player"]
    service.sticker_set("song", service.currentsong()["file"], "playcount", 1)
    assert phone.idle("sticker") == ["sticker"]

    phone.sendmessage("ratings", "rate 4")
    assert service.idle("message") == ["message"]
    (message,) = service.readmessages()
    service.sticker_set("song", service.currentsong()["file"], "rating", message["message"].split()[1])
    assert phone.idle("sticker") == ["sticker"]
    assert phone.sticker_list("song", SONG) == {"playcount": "1", "rating": "4"}
    assert phone.sticker_find("song", "", "rating", ">", "3") == [{"file": SONG, "sticker": "rating=4"}]

    phone.subscribe("replies")
    phone.idle("subscription")
    service.disconnect()
    phone.idle("subscription")
    assert phone.channels() == ["replies"]


outcome = globals()[sys.argv[1]](int(sys.argv[2]))
if outcome:
    asyncio.run(outcome)
print("done")
