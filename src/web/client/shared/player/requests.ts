// Asking the player, and how that fails.
import type { Api, Finding, Problem } from "../../../api.js";

/** How soon what has failed is tried again. */
export const RETRY_MS = 2500;

export class RequestError extends Error {
  /** 0 if there was no answer. */
  status = 0;
  steps?: readonly Finding[];
  problem?: Problem;
}

export const statusOf = (error: unknown): number | undefined =>
  error instanceof RequestError ? error.status : undefined;

export const problemOf = (error: unknown): Problem | undefined =>
  error instanceof RequestError ? error.problem : undefined;

export function queryOf(values: object): string {
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(values)) {
    if (value !== undefined) query.set(name, String(value));
  }
  return query.toString();
}

export async function request<Route extends keyof Api>(
  route: Route,
  input: Api[Route][0],
  signal?: AbortSignal,
): Promise<Api[Route][1]> {
  const [method, path = ""] = route.split(" /");
  const post = { method, headers: { "content-type": "application/json" }, body: JSON.stringify(input ?? {}) };
  const sent = method === "GET" ? fetch(`${path}?${queryOf(input ?? {})}`, { signal }) : fetch(path, post);
  const response = await sent.catch(() => Promise.reject(new RequestError("The player does not answer.")));
  const reply = (response.status === 204 ? {} : await response.json()) as { error?: string };
  if (!response.ok) throw Object.assign(new RequestError(reply.error), reply, { status: response.status });
  return reply as Api[Route][1];
}
