/* Runs gnuplot, without a shell and without the user's settings. Nothing here communicates. */
#ifndef LQO_RENDER_GNUPLOT_H
#define LQO_RENDER_GNUPLOT_H

#include <lqo/support.h>

/* A temporary file that has no name. */
typedef FILE *Scratch;

PetscErrorCode ScratchOpen(Scratch *file);
PetscErrorCode ScratchClose(Scratch *file);
DEFINE_SCOPED(Scratch, ScratchClose)

/* Says what to install if gnuplot is missing or cannot write SVG. */
PetscErrorCode GnuplotCheck(void);

/* Runs `script`, and copies the svg element that it prints to `page`. */
PetscErrorCode GnuplotRun(Scratch script, FILE *page);

#endif
