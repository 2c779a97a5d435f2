import { deriveLevel } from "../outputs/mixers/derived-level.js";

export interface RoomVolume {
  readonly volume: number;
  readonly maxVolume: number;
}

/**
 * Each room's offset from the loudest room of its group. Volumes are whole numbers, so near 0 they no longer tell it.
 * An offset is therefore kept for as long as it explains its room's volume, which ends when somebody sets that room alone.
 */
export class Balance<Room> {
  #offsets = new Map<Room, number>();

  /** The volume of each room once the group's has been set to `percent`. */
  volumesAt(percent: number, rooms: ReadonlyMap<Room, RoomVolume>): Map<Room, number> {
    const placed = this.#place(rooms);
    // The group stops where its loudest room does. Were the others to go on, its volume would no longer be that room's.
    const ceiling = Math.max(...placed.filter(({ offset }) => offset === 1).map(({ maxVolume }) => maxVolume));
    const asked = Math.min(percent, ceiling);
    this.#offsets = new Map(placed.map(({ room, offset }) => [room, offset]));
    return new Map(placed.map(({ room, ...parts }) => [room, deriveLevel({ asked, ...parts }).percent]));
  }

  forget(): void {
    this.#offsets.clear();
  }

  #place(rooms: ReadonlyMap<Room, RoomVolume>): { room: Room; offset: number; maxVolume: number }[] {
    const loudest = Math.max(...Array.from(rooms.values(), ({ volume }) => volume));
    const placed = Array.from(rooms, ([room, { volume, maxVolume }]) => {
      const kept = this.#offsets.get(room);
      const fits = kept !== undefined && deriveLevel({ asked: loudest, offset: kept, maxVolume }).percent === volume;
      return { room, maxVolume, offset: fits ? kept : ratio(volume, loudest) };
    });
    // The room that was the loudest may have left.
    const highest = Math.max(...placed.map(({ offset }) => offset));
    return placed.map((each) => ({ ...each, offset: ratio(each.offset, highest) }));
  }
}

const ratio = (part: number, whole: number): number => (whole > 0 ? part / whole : 1);
