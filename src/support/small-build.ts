/**
 * True in the build of `avroclass/runtime` alone. It leaves out shortcuts that cost more bytes than a
 * standalone codec can spare, and advice on options that such a codec does not have.
 */
export const IS_SMALL_BUILD: boolean = false;
