/** `PushSubscription` and `pushSubscription` give `push_subscription`; `HTTPLog` gives `http_log`. */
export function snakeCase(name: string): string {
  return name
    .replace(/(\p{Lu})(\p{Lu}\p{Ll})/gu, '$1_$2')
    .replace(/([\p{Ll}\d])(\p{Lu})/gu, '$1_$2')
    .toLowerCase();
}

/** The letters and digits of a name in lower case, so that any way of separating its words compares equal. */
export function bareLetters(name: string): string {
  return name
    .normalize()
    .replace(/[^\p{L}\p{N}]/gu, '')
    .toLowerCase();
}
