/* A plot of some curves, drawn as SVG. Labels and names go into gnuplot's script, so they must be the
   program's own words, never the user's. Nothing here communicates. */
#ifndef LQO_RENDER_PLOT_H
#define LQO_RENDER_PLOT_H

#include <lqo/support.h>

/* A signed logarithm is linear near 0, and logarithmic on both sides of it. */
typedef enum { SCALE_LINEAR, SCALE_LOG, SCALE_SIGNED_LOG } Scale;

enum { AXIS_X, AXIS_Y, AXIS_COUNT };

typedef struct {
  const char *label;
  Scale scale;
} Axis;

/* A point that is not finite, or that a logarithmic axis cannot show, leaves a gap. */
typedef double Point[AXIS_COUNT];

typedef struct {
  const char *name;
  int style; /* 0 for the full model, and i for ROM i */
  size_t count;
  Point *points;
} Curve;

typedef struct {
  Axis axes[AXIS_COUNT];
  double shaded[2]; /* a range of x, unless both are 0 */
  bool marks;       /* rather than lines */
  int count;
  Curve *curves;
} Plot;

/* Adds a curve of `count` points, which the caller fills in. */
PetscErrorCode PlotAddCurve(Plot *plot, const char *name, int style, size_t count, Point **points);
PetscErrorCode PlotFree(Plot *plot);
DEFINE_SCOPED(Plot, PlotFree)

bool PlotIsEmpty(const Plot *plot);

/* Adds to a script of gnuplot what draws one svg element. `number` keeps its identifiers apart from those of
 * the page's other plots. */
void PlotWriteScript(const Plot *plot, int number, FILE *script);

/* The colour of a style, as "#rrggbb". */
const char *StyleColour(int style);

#endif
