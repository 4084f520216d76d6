/** The version of elba itself. */

/** The bundler replaces this with the version in `package.json`. */
declare const ELBA_VERSION: string;

export const elbaVersion: string = ELBA_VERSION;
