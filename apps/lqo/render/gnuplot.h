/* Runs gnuplot, without a shell and without the user's settings. Nothing here communicates. */
#ifndef LQO_RENDER_GNUPLOT_H
#define LQO_RENDER_GNUPLOT_H

#include <lqo/support.h>

/* A temporary file that has no name. */
typedef FILE *TemporaryFile;

PetscErrorCode TemporaryFileOpen(TemporaryFile *file);
PetscErrorCode TemporaryFileClose(TemporaryFile *file);
/* Goes back to the start, and raises the error of any write. */
PetscErrorCode TemporaryFileRewind(TemporaryFile file);
DEFINE_SCOPED(TemporaryFile, TemporaryFileClose)

/* Says what to install if gnuplot is missing or cannot write SVG. */
PetscErrorCode GnuplotCheck(void);

/* Runs `script`, which may draw many plots, into the empty file `drawings`. */
PetscErrorCode GnuplotRun(TemporaryFile script, TemporaryFile drawings);

/* Copies the next svg element of those to `page`. */
PetscErrorCode GnuplotCopyNext(TemporaryFile drawings, FILE *page);

#endif
