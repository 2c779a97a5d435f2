import { wholeMs } from "../../song/lines.js";
import type { Song } from "../../song/song.js";
import { nameOf, parentOf, parseTrackUri } from "../../song/uri.js";
import type { MusicFiles } from "../../storage/music-files.js";
import { type LocatedTrack, readLocatedTracks } from "./located-tracks.js";

/** An upstream tells neither which file a CUE track lies in nor its exact range, so the sheet is read here. */
export class TrackFinder {
  #sheet: { readonly uri: string; readonly tracks: Promise<LocatedTrack[]> } | undefined;

  /** The files of the sheets seen so far that have several. */
  readonly filesOfSplitSheets = new Set<string | undefined>();

  constructor(private readonly storage: MusicFiles) {}

  /** Gives any other song back as it is. Rejects if the sheet cannot be read. */
  async locate(song: Song): Promise<Song> {
    const place = song.realUri === undefined ? parseTrackUri(song.uri) : undefined;
    if (!place) return song;
    if (this.#sheet?.uri !== place.sheetUri) this.#sheet = { uri: place.sheetUri, tracks: this.#read(place.sheetUri) };
    const tracks = await this.#sheet.tracks;
    const track = tracks[place.index];
    if (track?.realUri === undefined)
      throw new Error(`${song.uri}: the sheet has no such track, or its file is missing`);

    // With a gap at the end of the file before, as EAC writes it, MPD takes that gap for the whole track.
    if (tracks.some(({ realUri }) => realUri !== track.realUri)) {
      const { realUri, start, end } = track;
      this.filesOfSplitSheets.add(realUri);
      return {
        ...song,
        realUri,
        range: { start, end },
        durationMs: end === undefined ? undefined : wholeMs(end) - wholeMs(start),
      };
    }

    // The upstream's cuts hold, as versions of MPD differ on gaps. Those that are the sheet's own are made exact.
    const exact = (seconds: number): number =>
      [track.start, track.end].find((cut) => cut !== undefined && Math.abs(wholeMs(cut) - wholeMs(seconds)) <= 1) ??
      nearestCueFrame(seconds);
    const { start, end } = song.range ?? track;
    return {
      ...song,
      realUri: track.realUri,
      range: { start: exact(start), end: end === undefined ? end : exact(end) },
    };
  }

  async #read(sheetUri: string): Promise<LocatedTrack[]> {
    const nearNames = this.storage.namesInLayers(parentOf(sheetUri));
    if (nearNames.includes(nameOf(sheetUri))) {
      const tracks = await readLocatedTracks(this.storage, sheetUri, nearNames);
      if (tracks.every(({ realUri }) => realUri !== undefined)) return tracks;
    }
    const names = (await this.storage.list(parentOf(sheetUri))).map(({ name }) => name);
    return readLocatedTracks(this.storage, sheetUri, names);
  }
}

function nearestCueFrame(seconds: number): number {
  const onFrame = Math.round(seconds * 75) / 75;
  return wholeMs(onFrame) === wholeMs(seconds) ? onFrame : seconds;
}
