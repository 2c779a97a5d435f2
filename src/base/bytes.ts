/** The one empty array, so that giving no bytes allocates nothing. */
export const NO_BYTES: Uint8Array = new Uint8Array(0);
