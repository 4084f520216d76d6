/** Describes in plain words why a request failed, and says whether it is worth retrying. */
import { ElbaError, errorCode, errorMessage } from "../../core/errors";

/** A server, or the connection to it, failed. `status` is set if the server answered. */
export class NetworkError extends ElbaError {
  override readonly name = "NetworkError";
  readonly status: number | undefined;

  constructor(message: string, details: ConstructorParameters<typeof ElbaError>[1] & { status?: number } = {}) {
    super(message, details);
    this.status = details.status;
  }
}

export interface Fault {
  readonly reason: string;
  readonly hint: string;
  /** An `unsent` request never reached the server, so it can be retried even if it has side effects. */
  readonly retry: "never" | "unsent" | "if-repeatable";
}

const checkConnection = "check the address, the connection and any proxy setting, then try again";

const faults: readonly (readonly [RegExp, Fault["retry"], string])[] = [
  [/^ECONNREFUSED$/, "unsent", "the connection was refused"],
  [/^ENOTFOUND$/, "never", "the host name is not known"],
  [/^EAI_AGAIN$/, "unsent", "the host name could not be looked up"],
  [/^E(?:HOST|NET)(?:UNREACH|DOWN)$/, "unsent", "the host cannot be reached"],
  [/^CONNECT_TIMEOUT$/, "unsent", "connecting timed out"],
  [/^ETIMEDOUT$/, "if-repeatable", "the server went silent, and the wait timed out"],
  [
    /^(?:ECONNRESET|ERR_STREAM_PREMATURE_CLOSE|EPIPE|HPE_INVALID_EOF_STATE)$/,
    "if-repeatable",
    "the connection was cut off before the answer was complete",
  ],
];

export function describeFault(error: unknown): Fault {
  const code = errorCode(error) ?? "";
  const known = faults.find(([pattern]) => pattern.test(code));
  if (known !== undefined) {
    const [, retry, reason] = known;
    return { retry, reason, hint: checkConnection };
  }
  if (/CERT|UNABLE_TO_VERIFY/.test(code)) {
    return {
      retry: "never",
      reason: `its certificate is not trusted (${errorMessage(error)})`,
      hint: "if a private authority signed it, set `SSL_CERT_FILE` to that authority's PEM file",
    };
  }
  return { retry: "never", reason: errorMessage(error).trim(), hint: checkConnection };
}

/** Says whether to retry after a status. Only 429 and 503 promise that the server did not act on the request. */
export function statusRetry(status: number): Fault["retry"] {
  if (status === 429 || status === 503) return "unsent";
  return [408, 500, 502, 504].includes(status) ? "if-repeatable" : "never";
}

export function statusHint(status: number): string {
  if (status === 401 || status === 403) return "the server wants a login, or refuses the one given";
  return statusRetry(status) === "never" ? "check the address" : "the server is in trouble or busy; try again later";
}

/** Says when a rate limit ends. The reset time is used only if the limit is really used up. */
export function rateLimitHint(headers: Readonly<Record<string, string | undefined>>): string {
  const wait = retryAfter(headers["retry-after"]);
  if (wait !== undefined) return `try again in ${Math.ceil(wait / 1000)} s`;
  const reset = new Date(Number(headers["x-ratelimit-reset"]) * 1000);
  const isKnown = headers["x-ratelimit-remaining"] === "0" && !Number.isNaN(reset.getTime());
  return isKnown ? `try again after ${reset.toISOString()}` : "try again in a minute";
}

/** Returns the wait in milliseconds that a `Retry-After` header asks for. The header holds seconds or a date. */
export function retryAfter(header: string | undefined): number | undefined {
  if (header === undefined) return undefined;
  const wait = /^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return Number.isNaN(wait) ? undefined : Math.max(wait, 0);
}
