/* The scales are applied here, so that gnuplot sees only linear axes and numbers that it can draw. */
#include "render/plot.h"

/* MAX_TICKS, and the margins, sizes and line widths below, are choices of layout for a plot of 480 by 330
   pixels. MAX_DECADES is the precision of a double. */
enum { MAX_TICKS = 7, MAX_DECADES = 16 };

/* An axis as it is drawn. */
typedef struct {
  Scale scale;
  int unit; /* a signed logarithm is linear below 10^unit */
  double low, high;
} AxisRange;

/* Grey, and then the palette of Okabe and Ito, which suits colour-blind readers. Dashes and marks differ
   too. */
const char *StyleColour(int style)
{
  static const char *const palette[] = {"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"};
  return style ? palette[(size_t)(style - 1) % PETSC_STATIC_ARRAY_LENGTH(palette)] : "#aaaaaa";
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

static double Coordinate(const AxisRange *range, double value)
{
  if (range->scale == SCALE_LINEAR) return value;
  if (range->scale == SCALE_LOG) return log10(value);
  return copysign(log10(1 + fabs(value) / pow(10, range->unit)), value);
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

/* Limits the axis to twice the range of the first curve, so that an unstable ROM does not flatten it. */
static Extent LimitToFirstCurve(Extent all, Extent first)
{
  const double room = (first.high - first.low) / 2;

  return room > 0 ? (Extent){fmax(all.low, first.low - room), fmin(all.high, first.high + room), all.least}
                  : all;
}

/* Whole decades. The slack keeps a power of ten, with its rounding error, from adding one. */
static AxisRange LogRange(Extent extent, int axis)
{
  const double slack = 1e-9, high = ceil(log10(extent.high) - slack);
  const double low = fmin(floor(log10(extent.low) + slack), high - 1);

  return (AxisRange){SCALE_LOG, 0, axis == AXIS_Y ? fmax(low, high - MAX_DECADES) : low, high};
}

/* The axis always shows 0 and a little on both sides. Values below 1e-12 of the largest, a round guess at
   rounding noise, fall in its linear part. */
static AxisRange SignedLogRange(Extent extent)
{
  const double least = fmax(extent.least, 1e-12 * fmax(extent.high, -extent.low));
  AxisRange range = {.scale = SCALE_SIGNED_LOG, .unit = isfinite(least) ? (int)floor(log10(least)) - 1 : -1};

  range.low = fmin(Coordinate(&range, extent.low), -1);
  range.high = fmax(Coordinate(&range, extent.high), 1);
  return range;
}

static AxisRange Pad(AxisRange range, double share)
{
  const double margin =
      range.high > range.low ? share * (range.high - range.low) : fabs(range.high) + (range.high == 0);
  return (AxisRange){range.scale, range.unit, range.low - margin, range.high + margin};
}

static AxisRange ChooseRange(const Plot *plot, int axis)
{
  const Extent all = Measure(plot, axis, plot->count);
  const double share = axis == AXIS_Y || plot->marks ? 0.04 : 0.002;

  if (plot->axes[axis].scale == SCALE_LOG) return LogRange(all, axis);
  if (plot->axes[axis].scale == SCALE_SIGNED_LOG) return Pad(SignedLogRange(all), share);
  const Extent shown = axis == AXIS_Y ? LimitToFirstCurve(all, Measure(plot, axis, 1)) : all;
  return Pad((AxisRange){SCALE_LINEAR, 0, shown.low, shown.high}, share);
}

/* Powers of ten, and their negatives and 0 on a signed scale. */
static void WriteTicks(const AxisRange *range, char axis, FILE *script)
{
  const int stride = (int)ceil((range->high - range->low) / MAX_TICKS);

  (void)fprintf(script, "set %ctics (", axis);
  if (range->scale == SCALE_LOG) {
    const int first = stride * (int)ceil(range->low / stride);
    for (int k = first; k <= range->high; k += stride)
      (void)fprintf(script, "%s'10^{%d}' %d", k > first ? "," : "", k, k);
  } else {
    (void)fputs("'0' 0", script);
    for (int k = stride; k <= fmax(range->high, -range->low); k += stride) {
      const double coordinate = Coordinate(range, pow(10, range->unit + k));
      (void)fprintf(script, ",'10^{%d}' %g,'−10^{%d}' %g", range->unit + k, coordinate, range->unit + k,
                    -coordinate);
    }
  }
  (void)fputs(")\n", script);
}

/* The round step that gives three to six ticks. */
static double TickStep(const AxisRange *range)
{
  const double rough = (range->high - range->low) / 5.5, decade = pow(10, floor(log10(rough)));
  return decade * (rough <= 2 * decade ? 2 : rough <= 5 * decade ? 5 : 10);
}

static void WriteAxis(const Plot *plot, int axis, const AxisRange *range, FILE *script)
{
  const char name = "xy"[axis];

  (void)fprintf(script, "set %clabel '%s'\nset %crange [%.17e:%.17e]\n", name, plot->axes[axis].label, name,
                range->low, range->high);
  if (range->scale != SCALE_LINEAR) WriteTicks(range, name, script);
  else (void)fprintf(script, "set format %c '%%g'\nset %ctics %g\n", name, name, TickStep(range));
}

static void WriteShade(const Plot *plot, const AxisRange *range, FILE *script)
{
  const double from = fmax(Coordinate(range, plot->shaded[0]), range->low),
               to = fmin(Coordinate(range, plot->shaded[1]), range->high);

  if (plot->shaded[1] > 0 && to > from)
    (void)fprintf(script,
                  "set object rectangle from %.10e, graph 0 to %.10e, graph 1 behind fillcolor rgb '#fdf0c8' "
                  "fillstyle solid noborder\n",
                  from, to);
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
      (void)fprintf(script, "linewidth 3 pointtype %d pointsize 0.9 with points", style ? marks[variant] : 6);
    else
      (void)fprintf(script, "linewidth %g dashtype %d with lines", style ? 1.8 : 4.5,
                    style ? variant + 1 : 1);
    before = ",";
  }
  (void)fputc('\n', script);
}

/* A point far outside the axes is moved to ten spans from them, a round guess that keeps the slope of the
   line towards it, and the numbers within what gnuplot can draw. */
static void WritePoints(const Plot *plot, const Curve *curve, const AxisRange ranges[], FILE *script)
{
  for (size_t i = 0; i < curve->count; i++) {
    for (int a = 0; a < AXIS_COUNT && IsShown(plot, curve->points[i]); a++) {
      const double span = ranges[a].high - ranges[a].low,
                   coordinate = Coordinate(&ranges[a], curve->points[i][a]);
      (void)fprintf(script, "%.10e ",
                    PetscClipInterval(coordinate, ranges[a].low - 10 * span, ranges[a].high + 10 * span));
    }
    (void)fputc('\n', script);
  }
  (void)fputs("e\n", script);
}

void PlotWriteScript(const Plot *plot, int number, FILE *script)
{
  const AxisRange ranges[] = {ChooseRange(plot, AXIS_X), ChooseRange(plot, AXIS_Y)};

  (void)fprintf(
      script,
      "set encoding utf8\nset terminal svg size 480,330 dynamic enhanced font 'sans-serif,14' name 'plot%d'\n"
      "set key above horizontal right samplen 2 reverse Left\nset border 3 linecolor rgb '#555555'\n"
      "set tics nomirror out scale 0.5\nset grid linetype 1 linecolor rgb '#e4e4e4'\nset clip two\n"
      "set lmargin 10.5\nset rmargin 2.5\nset bmargin 3.2\nset xlabel offset 0,0.5\n",
      number);
  for (int a = 0; a < AXIS_COUNT; a++) WriteAxis(plot, a, &ranges[a], script);
  WriteShade(plot, &ranges[AXIS_X], script);
  WriteCommand(plot, script);
  for (int c = 0; c < plot->count; c++)
    if (HasPoints(plot, &plot->curves[c])) WritePoints(plot, &plot->curves[c], ranges, script);
  (void)fputs("unset output\nreset\n", script);
}
