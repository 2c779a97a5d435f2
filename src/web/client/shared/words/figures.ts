const GIGABYTE = 2 ** 30;

export const sizeInWords = (bytes: number): string =>
  bytes < GIGABYTE ? `${Math.round(bytes / 2 ** 20)} MB` : `${(bytes / GIGABYTE).toFixed(1)} GB`;

export function clock(seconds: number): string {
  const twoDigits = (count: number): string => String(Math.floor(count % 60)).padStart(2, "0");
  if (seconds < 3600) return `${Math.floor(seconds / 60)}:${twoDigits(seconds)}`;
  return `${Math.floor(seconds / 3600)}:${twoDigits(seconds / 60)}:${twoDigits(seconds)}`;
}
