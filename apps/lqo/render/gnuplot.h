/* Runs gnuplot, without a shell and without the user's settings. Nothing here communicates. */
#ifndef LQO_RENDER_GNUPLOT_H
#define LQO_RENDER_GNUPLOT_H

#include <lqo/support.h>

/* A temporary file that has no name. */
typedef FILE *TemporaryFile;

PetscErrorCode TemporaryFileOpen(TemporaryFile *file);
PetscErrorCode TemporaryFileClose(TemporaryFile *file);
DEFINE_SCOPED(TemporaryFile, TemporaryFileClose)

/* Says what to install if gnuplot is missing or cannot write SVG. */
PetscErrorCode GnuplotCheck(void);

/* Runs `script`, and copies the svg element that it prints to `page`. */
PetscErrorCode GnuplotRun(TemporaryFile script, FILE *page);

#endif
