/**
 * True in the build of `avroclass/runtime` alone. It leaves out shortcuts that only save time, and
 * cost more bytes than a standalone codec can spare. Results are the same either way.
 */
export const IS_SMALL_BUILD: boolean = false;
