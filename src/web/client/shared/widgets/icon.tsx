import type { JSX } from "preact";

const paths = {
  moon: "M12 3a9 9 0 1 0 8.7 11.4A7.6 7.6 0 0 1 12 3z",
  play: "M8.5 5.5v13l10.5-6.5z",
  pause: "M7.5 5.5h2v13h-2zM14.5 5.5h2v13h-2z",
  next: "M5.5 6.5v11l9-5.5zM18 6v12",
  previous: "M18.5 6.5v11l-9-5.5zM6 6v12",
  speaker: "M4 9.5v5h3l5 4v-13l-5 4zM15.5 9a4 4 0 0 1 0 6M18.2 6.5a8 8 0 0 1 0 11",
  muted: "M4 9.5v5h3l5 4v-13l-5 4zM15.5 9.5l5 5M20.5 9.5l-5 5",
  disc: "M12 3.5a8.5 8.5 0 1 0 .01 0zM12 9.8a2.2 2.2 0 1 0 .01 0z",
  chip: "M6.5 6.5h11v11h-11zM10 3.5v3M14 3.5v3M10 17.5v3M14 17.5v3M3.5 10h3M3.5 14h3M17.5 10h3M17.5 14h3",
  wave: "M3 12c3-10 6-10 9 0s6 10 9 0",
  ok: "m6 12.5 4 4 8-9",
  fault: "m7 7 10 10M17 7 7 17",
  warning: "M12 6v7.5M12 17.5v.5",
  skipped: "M7.5 12h9",
  search: "M10.5 4a6.5 6.5 0 1 0 .01 0zM15.5 15.5 20 20",
  queue: "M4 7h16M4 12h16M4 17h10",
  more: "M5 12h.5M12 12h.5M19 12h.5",
  heart: "M12 19.5C-1 11 7 1.5 12 8c5-6.5 13 3 0 11.5z",
  folder: "M3.5 6.5h6l2 2h9v10h-17z",
  sliders: "M4 8h16M4 16h16M9 5.5v5M15 13.5v5",
};

export type IconName = keyof typeof paths;

export function Icon({ name }: { name: IconName }): JSX.Element {
  return (
    <svg class={`icon ${name}`} viewBox="0 0 24 24" aria-hidden="true">
      <path d={paths[name]} />
    </svg>
  );
}
