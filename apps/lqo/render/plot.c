/* The scales are applied here, so that gnuplot sees only linear axes and numbers that it can draw. */
#include "render/plot.h"
#include "render/gnuplot.h"

enum { MAX_TICKS = 7, MAX_DECADES = 18 };

/* An axis as it is drawn. */
typedef struct {
  Scale scale;
  int unit; /* a signed logarithm is linear below 10^unit */
  double low, high;
} Ruler;

/* Grey, and then the palette of Okabe and Ito, which suits colour-blind readers. Dashes and marks differ too.
 */
const char *StyleColour(int style)
{
  static const char *const palette[] = {"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"};
  return style ? palette[(size_t)(style - 1) % (sizeof palette / sizeof *palette)] : "#999999";
}

PetscErrorCode PlotAddCurve(Plot *plot, const char *name, int style, size_t count, Point **points)
{
  PetscCall(PetscRealloc((size_t)(plot->count + 1) * sizeof *plot->curves, &plot->curves));
  PetscCall(PetscMalloc1(count, points));
  plot->curves[plot->count++] = (Curve){name, style, count, *points};
  return PETSC_SUCCESS;
}

PetscErrorCode PlotFree(Plot *plot)
{
  for (; plot->count; plot->count--) PetscCall(PetscFree(plot->curves[plot->count - 1].points));
  return PetscFree(plot->curves);
}

static bool IsShown(const Plot *plot, const Point point)
{
  for (int a = 0; a < AXIS_COUNT; a++)
    if (!isfinite(point[a]) || (plot->axes[a].scale == SCALE_LOG && point[a] <= 0)) return false;
  return true;
}

static bool HasPoints(const Plot *plot, const Curve *curve)
{
  for (size_t i = 0; i < curve->count; i++)
    if (IsShown(plot, curve->points[i])) return true;
  return false;
}

bool PlotIsEmpty(const Plot *plot)
{
  for (int c = 0; c < plot->count; c++)
    if (HasPoints(plot, &plot->curves[c])) return false;
  return true;
}

static double Place(const Ruler *ruler, double value)
{
  if (ruler->scale == SCALE_LINEAR) return value;
  if (ruler->scale == SCALE_LOG) return log10(value);
  return copysign(log10(1 + fabs(value) / pow(10, ruler->unit)), value);
}

typedef struct {
  double low, high, least; /* the last is the least magnitude that is not 0 */
} Extent;

static Extent Measure(const Plot *plot, int axis, int curves)
{
  Extent extent = {INFINITY, -INFINITY, INFINITY};

  for (const Curve *curve = plot->curves; curve < plot->curves + curves; curve++)
    for (size_t i = 0; i < curve->count; i++) {
      const double value = curve->points[i][axis];
      if (!IsShown(plot, curve->points[i])) continue;
      extent = (Extent){fmin(extent.low, value), fmax(extent.high, value),
                        value == 0 ? extent.least : fmin(extent.least, fabs(value))};
    }
  return extent;
}

/* A curve that grows without bound leaves the picture, rather than flatten the first. */
static Extent Confine(Extent all, Extent first)
{
  const double room = (first.high - first.low) / 2;

  return room > 0 ? (Extent){fmax(all.low, first.low - room), fmin(all.high, first.high + room), all.least}
                  : all;
}

static Ruler MakeRuler(const Plot *plot, int axis)
{
  Ruler ruler = {.scale = plot->axes[axis].scale};
  Extent extent = Measure(plot, axis, plot->count);

  if (ruler.scale == SCALE_LINEAR) extent = Confine(extent, Measure(plot, axis, 1));
  if (ruler.scale == SCALE_SIGNED_LOG) {
    const double least = fmax(extent.least, 1e-12 * fmax(extent.high, -extent.low));
    ruler.unit = isfinite(least) ? (int)floor(log10(least)) - 1 : 0;
    extent = (Extent){fmin(extent.low, -pow(10, ruler.unit + 1)), fmax(extent.high, pow(10, ruler.unit + 1)),
                      least};
  }
  ruler.low = Place(&ruler, extent.low);
  ruler.high = Place(&ruler, extent.high);
  if (ruler.scale == SCALE_LOG && axis == AXIS_Y) ruler.low = fmax(ruler.low, ruler.high - MAX_DECADES);
  if (ruler.scale == SCALE_LOG)
    return (Ruler){SCALE_LOG, 0, floor(ruler.low + 1e-9),
                   fmax(ceil(ruler.high - 1e-9), floor(ruler.low + 1e-9) + 1)};
  const double span = ruler.high > ruler.low ? ruler.high - ruler.low : fabs(ruler.high) + (ruler.high == 0);
  const double margin = axis == AXIS_Y || plot->marks ? span / 20 : 0;
  return (Ruler){ruler.scale, ruler.unit, ruler.low - margin, ruler.high + margin};
}

/* Powers of ten, and their negatives and 0 on a signed scale. */
static void WriteTicks(const Ruler *ruler, char axis, FILE *script)
{
  const int stride = (int)ceil((ruler->high - ruler->low) / MAX_TICKS);

  (void)fprintf(script, "set %ctics (", axis);
  if (ruler->scale == SCALE_LOG) {
    const int first = stride * (int)ceil(ruler->low / stride);
    for (int k = first; k <= ruler->high; k += stride)
      (void)fprintf(script, "%s'10^{%d}' %d", k > first ? "," : "", k, k);
  } else {
    (void)fputs("'0' 0", script);
    for (int k = stride; k <= fmax(ruler->high, -ruler->low); k += stride) {
      const double place = Place(ruler, pow(10, ruler->unit + k));
      (void)fprintf(script, ",'10^{%d}' %g,'−10^{%d}' %g", ruler->unit + k, place, ruler->unit + k, -place);
    }
  }
  (void)fputs(")\n", script);
}

static void WriteAxis(const Plot *plot, int axis, const Ruler *ruler, FILE *script)
{
  const char name = "xy"[axis];

  (void)fprintf(script, "set %clabel '%s'\nset %crange [%.17e:%.17e]\n", name, plot->axes[axis].label, name,
                ruler->low, ruler->high);
  if (ruler->scale != SCALE_LINEAR) WriteTicks(ruler, name, script);
  else (void)fprintf(script, "set format %c '%%g'\n", name);
}

static void WriteCommand(const Plot *plot, FILE *script)
{
  static const int marks[] = {2, 1, 4, 8, 12};
  const char *before = "plot";

  for (const Curve *curve = plot->curves; curve < plot->curves + plot->count; curve++) {
    if (!HasPoints(plot, curve)) continue;
    const int style = curve->style, variant = (style + 4) % 5;
    (void)fprintf(script, "%s '-' title '%s' linecolor rgb '%s' ", before, curve->name, StyleColour(style));
    if (plot->marks)
      (void)fprintf(script, "linewidth 1.5 pointtype %d pointsize 0.8 with points",
                    style ? marks[variant] : 6);
    else
      (void)fprintf(script, "linewidth %g dashtype %d with lines", style ? 1.8 : 3.5,
                    style ? variant + 1 : 1);
    before = ",";
  }
  (void)fputc('\n', script);
}

static void WritePoints(const Plot *plot, const Curve *curve, const Ruler rulers[], FILE *script)
{
  for (size_t i = 0; i < curve->count; i++) {
    for (int a = 0; a < AXIS_COUNT && IsShown(plot, curve->points[i]); a++) {
      const double span = rulers[a].high - rulers[a].low, place = Place(&rulers[a], curve->points[i][a]);
      (void)fprintf(script, "%.10e ",
                    PetscClipInterval(place, rulers[a].low - 10 * span, rulers[a].high + 10 * span));
    }
    (void)fputc('\n', script);
  }
  (void)fputs("e\n", script);
}

PetscErrorCode PlotDraw(const Plot *plot, int number, FILE *page)
{
  Scoped(Scratch) script = NULL;
  const Ruler rulers[] = {MakeRuler(plot, AXIS_X), MakeRuler(plot, AXIS_Y)};

  PetscCall(ScratchOpen(&script));
  (void)fprintf(
      script,
      "set encoding utf8\nset terminal svg size 480,330 dynamic enhanced font 'sans-serif,14' name 'plot%d'\n"
      "set key above horizontal right samplen 2 reverse Left\nset border 3 linecolor rgb '#555555'\n"
      "set tics nomirror out scale 0.5\nset grid linetype 1 linecolor rgb '#e4e4e4'\nset clip two\n",
      number);
  for (int a = 0; a < AXIS_COUNT; a++) WriteAxis(plot, a, &rulers[a], script);
  WriteCommand(plot, script);
  for (int c = 0; c < plot->count; c++)
    if (HasPoints(plot, &plot->curves[c])) WritePoints(plot, &plot->curves[c], rulers, script);
  return GnuplotRun(script, page);
}
