// Files on their way to and from the server.

import { h } from './dom.js';

const DOWNLOAD_TIME = 60_000;

/**
 * @param {Blob} file
 * @returns {Promise<string>}
 */
export function base64(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(String(reader.result).replace(/^data:.*,|^data:$/, ''));
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(file);
  });
}

/** @param {string} text in Base64 */
export const bytesOf = (text) => Uint8Array.from(atob(text), (character) => character.charCodeAt(0));

/**
 * @param {Blob} content
 * @param {string} name
 */
export function saveFile(content, name) {
  const href = URL.createObjectURL(content);
  h('a', { href, download: name.replace(/[^\p{L}\p{N}.-]/gu, '_') }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_TIME);
}
