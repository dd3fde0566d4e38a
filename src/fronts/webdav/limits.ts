/** docs/webdav.md states each of these. */
export const MAX_XML_BYTES = 64 * 1024;
export const MAX_XML_DEPTH = 32;
/** Of a path, and of the folders that one request copies or deletes. */
export const MAX_FOLDER_DEPTH = 256;
export const MAX_LOCKS = 10_000;
export const MAX_LOCK_SECONDS = 3600;
/** For all the properties that clients have set. */
export const MAX_PROPERTY_BYTES = 4 * 1024 * 1024;
export const MAX_HEADER_BYTES = 16 * 1024;
export const MAX_CONNECTIONS = 256;

/** How long a client may take. */
export interface Patience {
  readonly headersMs: number;
  /** With no byte sent or taken. */
  readonly stallMs: number;
  readonly requestMs: number;
}

export const PATIENCE: Patience = { headersMs: 20_000, stallMs: 60_000, requestMs: 3_600_000 };

/** For how long after a PUT a DELETE may be its client's cleaning up, and of how many that is remembered. */
export const CLEANUP_MS = 30_000;
export const MAX_UPLOADS = 1000;
