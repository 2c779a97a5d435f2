// A failed request in words.
import { wordsOf } from "../words/problems.js";
import { sentenceOf } from "../words/sentences.js";
import { problemOf, statusOf } from "./requests.js";

const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** A failure in the page's words. One that has no problem was worded for the page by its route. */
export function plainWords(error: unknown): string {
  const problem = problemOf(error);
  const words = problem && wordsOf(problem);
  return words ? sentenceOf(words) : messageOf(error);
}

/** What the player itself said, where that may tell an expert more than `plainWords`. */
export function technicalWords(error: unknown): string | undefined {
  const isOfDaemon = problemOf(error) !== undefined && ![400, 401, 403].includes(statusOf(error) ?? 0);
  return isOfDaemon && plainWords(error) !== messageOf(error) ? messageOf(error) : undefined;
}
