export const methods: string[] = ["get", "head", "post", "put", "patch", "delete", "options"]

/** Whether a method, in upper case, only reads. These are also the methods that have no body. */
export function isRead(method: string): boolean {
  return method === "GET" || method === "HEAD"
}
