// CI sets the variable, since `npm ci` has just built, and lint is reading the generated sources.
if (!process.env.DIST_IS_BUILT) await import('./build.js');
