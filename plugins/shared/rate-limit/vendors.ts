// All that is special to one vendor. Without a row here, a server costs refusals, and loses no call.

/** A quota's headers, where they differ from the usual `…ratelimit-remaining`, `-limit` and `-reset`. */
interface QuotaHeaders {
  /** The name of the header with the count. */
  remaining: RegExp
  limit?: string
  /** The header with the reset, or with the window's length, which stands for one. */
  reset?: string
  /** Whether the reset is in milliseconds, though its name does not say so. */
  inMs?: boolean
  /** Whether the count is given as `used/limit`. */
  isUsage?: boolean
  /** Whether it refills steadily, and the reset is when it is full. */
  refills?: boolean
  name?: string
}

/** A refusal that is no plain 429. */
interface RefusalSign {
  statuses: readonly number[]
  /** What its body says. */
  body?: RegExp
  /** Whether it counts only with a `Retry-After`. */
  needsWait?: boolean
  /** The milliseconds to wait if it names none. */
  wait?: number
  /** Whether going on risks a ban. */
  bans?: boolean
}

export interface Vendor {
  name: string
  quota?: QuotaHeaders
  refusal?: RefusalSign
  /** What the body of a 429 says when the account's credit is gone, so that waiting will not help. */
  outOfCredit?: RegExp
  /** With this header, a quota is counted apart for each thing that `path` finds in the URL. */
  apart?: { header: string; path: RegExp }
}

export const vendors: readonly Vendor[] = [
  {
    name: "OpenAI, Groq, Anthropic",
    quota: {
      remaining: /^x-ratelimit-remaining-(requests|tokens)$|^anthropic-ratelimit-.+-remaining$/,
      refills: true,
    },
  },
  {
    name: "OpenAI",
    outOfCredit: /"(insufficient_quota|billing_not_active|credit_balance_exhausted)"/,
  },
  { name: "Anthropic", outOfCredit: /"enforced_spend_limit_reached"/ },
  { name: "Moonshot", outOfCredit: /"exceeded_current_quota_error"/ },
  {
    name: "HubSpot",
    quota: {
      remaining: /^x-hubspot-ratelimit-remaining$/,
      limit: "x-hubspot-ratelimit-max",
      reset: "x-hubspot-ratelimit-interval-milliseconds",
    },
  },
  { name: "KuCoin", quota: { remaining: /^gw-ratelimit-remaining$/, inMs: true } },
  {
    name: "BigCommerce",
    quota: {
      remaining: /^x-rate-limit-requests-left$/,
      limit: "x-rate-limit-requests-quota",
      reset: "x-rate-limit-time-reset-ms",
    },
  },
  { name: "Shopify", quota: { remaining: /^x-shopify-shop-api-call-limit$/, isUsage: true } },
  { name: "X", quota: { remaining: /^x-user-limit-24hour-remaining$/, name: "user-24hour" } },
  { name: "X", quota: { remaining: /^x-app-limit-24hour-remaining$/, name: "app-24hour" } },
  {
    name: "Discord",
    apart: {
      header: "x-ratelimit-bucket",
      path: /^[^?]*?\/((?:channels|guilds|webhooks)\/[^/?]+)/,
    },
  },
  {
    name: "GitHub",
    refusal: { statuses: [403, 429], body: /secondary rate limit/i, wait: 60_000, bans: true },
  },
  { name: "Binance", refusal: { statuses: [418], needsWait: true, bans: true } },
  { name: "Google", refusal: { statuses: [403], body: /"reason": ?"(userR|r)ateLimitExceeded"/ } },
  { name: "Salesforce", refusal: { statuses: [403], body: /"REQUEST_LIMIT_EXCEEDED"/ } },
  { name: "Feishu", refusal: { statuses: [400], body: /"code": ?99991400\b/ } },
  {
    name: "Meta",
    refusal: { statuses: [400, 403], body: /"OAuthException".*"code": ?(4|17|32|613|800\d\d)\b/s },
  },
  { name: "Linear", refusal: { statuses: [400], body: /"code": ?"RATELIMITED"/ } },
  {
    name: "AWS",
    refusal: {
      statuses: [400, 503],
      body: /"__type": ?"[^"]*ThrottlingException"|<Code>(Throttling|SlowDown)<\/Code>/,
    },
  },
]
