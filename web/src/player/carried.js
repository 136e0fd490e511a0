/** The bytes that an element of the page holds in base64. @param {string} id */
export function carriedBytes(id) {
  const text = atob(document.getElementById(id)?.textContent ?? "");
  return new Uint8Array(text.length).map((_, i) => text.charCodeAt(i));
}
