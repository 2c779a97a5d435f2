import { MAX_TAG_LENGTH, MAX_TAGS_PER_SONG, type TagName, type TagPair } from "../../song/tags.js";

export const MAX_PICTURE_BYTES = 16 * 1024 * 1024;
/** A comment, such as lyrics or a CUE sheet. */
export const MAX_TEXT_BYTES = 1024 * 1024;
/** A tag that must be read in one piece: room for the largest picture in base 64. */
export const MAX_TAG_BLOCK_BYTES = 24 * 1024 * 1024;
/** Fields looked at in one tag, and comments kept of one file. */
export const MAX_FIELDS = 4096;
const MAX_COMMENT_TOTAL = 4 * MAX_TEXT_BYTES;

export interface Picture {
  readonly mimeType?: string;
  readonly data: Uint8Array;
}

/** ID3's numbers for what a picture shows, which FLAC shares. */
const pictureRoles = { other: 0, icon: 1, otherIcon: 2, front: 3, back: 4 } as const;
const FRONT_RANK = 4;

/** Many taggers leave a front cover as "other". An icon is too small to stand for one. */
function rankOf(role: number): number {
  if (role === pictureRoles.front) return FRONT_RANK;
  if (role === pictureRoles.other) return 3;
  return role === pictureRoles.icon || role === pictureRoles.otherIcon ? 1 : 2;
}

/** For formats that say it in words: APE's "Cover Art (Front)", FFmpeg's "Cover (back)", Matroska's "cover.jpg". */
export function pictureRoleNamed(label: string): number {
  if (/back/i.test(label)) return pictureRoles.back;
  if (/front|^cover\.\w+$/i.test(label)) return pictureRoles.front;
  if (/icon/i.test(label)) return pictureRoles.icon;
  return /^$|other|\.\w+$/i.test(label) ? pictureRoles.other : pictureRoles.back;
}

/** What the caller is after. Readers skip the rest where that saves reading. */
export type Purpose = "song" | "comments" | "picture";

const CONTROL_CHARACTERS = /[^ -\uffff]/g;

/** Collects what a file says about itself, within limits. What lies past them is left out. */
export class MetadataCollector {
  /** Of a file for a synthesiser, which may hold many. */
  tunes: number | undefined;
  readonly tags: TagPair[] = [];
  /** By the file's own names. */
  readonly comments: TagPair[] = [];
  /** Gains that the file holds in another form than a comment, named as the comment would be. */
  readonly loudness: TagPair[] = [];
  picture: Picture | undefined;
  /** The size of a picture that was left out. */
  oversizedPictureBytes: number | undefined;
  cueSheet: string | undefined;
  durationMs: number | undefined;
  format: string | undefined;
  private commentTotal = 0;
  private pictureRank = 0;

  constructor(readonly purpose: Purpose) {}

  addTag(name: TagName | undefined, text: string): void {
    if (!name || this.tags.length >= MAX_TAGS_PER_SONG) return;
    // "03/12" is track 3. As in MPD, a value that does not begin with a number above zero is no track at all.
    const value = name === "Track" || name === "Disc" ? /^0*([1-9]\d*)/.exec(text)?.[1] : text;
    if (value) this.tags.push([name, value.slice(0, MAX_TAG_LENGTH).replace(CONTROL_CHARACTERS, " ")]);
  }

  addComment(name: string, value: string): void {
    if (name.length === 8 && name.toLowerCase() === "cuesheet") this.cueSheet ??= value;
    if (this.purpose !== "comments") return;
    this.commentTotal += name.length + value.length;
    if (this.comments.length < MAX_FIELDS && this.commentTotal <= MAX_COMMENT_TOTAL) this.comments.push([name, value]);
  }

  /** Whether a picture of this size is worth reading: any is, until the front cover has been found. */
  wantsPicture(bytes: number): boolean {
    if (this.purpose !== "picture" || this.pictureRank === FRONT_RANK) return false;
    if (bytes > MAX_PICTURE_BYTES) this.oversizedPictureBytes = bytes;
    return bytes <= MAX_PICTURE_BYTES;
  }

  /** `role` is as in `pictureRoles`. Among equals, the first counts. */
  addPicture(data: Uint8Array, role: number, declaredType?: string): void {
    if (data.length === 0 || !this.wantsPicture(data.length) || rankOf(role) <= this.pictureRank) return;
    this.pictureRank = rankOf(role);
    const isType = declaredType !== undefined && /^image\/[\w.+-]{1,40}$/.test(declaredType);
    this.picture = { data, mimeType: isType ? declaredType : imageTypeOf(data) };
  }

  /** MPD cuts a duration to milliseconds, but rounds one that FFmpeg has found. */
  setDuration(frames: number | undefined, rate: number, toWhole: (ms: number) => number = Math.floor): void {
    const ms = frames === undefined ? NaN : toWhole((frames * 1000) / rate);
    this.durationMs = ms >= 0 && ms < 2 ** 31 ? ms : undefined;
  }
}

function imageTypeOf(data: Uint8Array): string | undefined {
  const head = String.fromCharCode(...data.subarray(0, 12));
  const marks = { jpeg: /^\xff\xd8/, png: /^\x89PNG/, gif: /^GIF8/, webp: /^RIFF.{4}WEBP/s, bmp: /^BM/ };
  const found = Object.entries(marks).find(([, mark]) => mark.test(head));
  return found && `image/${found[0]}`;
}
