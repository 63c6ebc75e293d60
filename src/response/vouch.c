/* A point's values are vouched for when all of these hold:

   - The residual B - (sE - A) V y is within the tolerance, or is only rounding. It is measured through a few
     random rows Z', so that no tall matrix is formed.
   - The values are those of the projection before, which tests one that is small beside the state. Their
     change is the image of the residual's change, so it is scaled up where that is less than the residual.
   - No value is lost in the rounding of its terms. */
#include "response/vouch.h"
#include "dynamics/cases.h"
#include "response/resolvent.h"
#include "response/span.h"

/* With so many rows, a norm comes out ten times too small about once in ten million. */
enum { PROBES = 8 };

/* Columns that are solved for at once: enough for the speed of a matrix product. */
enum { BLOCK_COLUMNS = 128 };

/* The backward error at which the shifted solver, too, stops refining. */
static const double ROUNDING = 2e-14;

/* From this residual on, the order of magnitude of a value means something. A round guess. */
static const double ROUGH = 1e-2;

PetscErrorCode ProjectedFree(Projected *projected)
{
  PetscCall(SmallFree(&projected->S));
  PetscCall(DenseFree(&projected->probes));
  PetscCall(DenseFree(&projected->sketch));
  return DenseFree(&projected->inputs);
}

static PetscErrorCode CreateProbes(const Dynamics *G, Projected *projected)
{
  Scoped(Dense) z = {0};

  CallAgreed(G->comm, DenseUninitialized(G->rows, 4 * PROBES, &projected->probes));
  const Dense P = projected->probes, Z = DenseColumns(P, 2 * PROBES, PROBES);
  for (int j = 0; j < PROBES; j++) {
    PetscCall(DynamicsRandom(G, j, &z));
    DenseCopy(z, DenseColumns(Z, j, 1));
  }
  PetscCall(TallInner(G->comm, Z, G->B, &projected->inputs));
  PetscCall(DynamicsApplyInto(G, TERM_E, TRANSPOSED, Z, DenseColumns(P, 0, PROBES)));
  PetscCall(DynamicsApplyInto(G, TERM_A, TRANSPOSED, Z, DenseColumns(P, PROBES, PROBES)));
  DenseCopy(DenseColumns(P, 0, 2 * PROBES), DenseColumns(P, 2 * PROBES, 2 * PROBES));
  return DynamicsScramble(G, PROBES, DenseColumns(P, 2 * PROBES, 2 * PROBES));
}

/* Appends to X'V the columns that it lacks. */
static PetscErrorCode ExtendInner(MPI_Comm comm, Dense X, Dense V, Dense *XtV)
{
  Scoped(Dense) more = {0};

  PetscCall(TallInner(comm, X, DenseColumns(V, XtV->cols, V.cols - XtV->cols), &more));
  return DenseAppend(XtV, more);
}

PetscErrorCode ProjectedProbe(const Dynamics *G, Dense V, Projected *projected)
{
  if (!projected->probes.cols) PetscCall(CreateProbes(G, projected));
  return ExtendInner(G->comm, projected->probes, V, &projected->sketch);
}

PetscErrorCode ProjectedUpdate(const Dynamics *G, Dense V, Projected *projected)
{
  SmallSystem *S = &projected->S;

  if (!S->outputs) PetscCall(SmallCreate(G->outputs, S));
  PetscCall(SpanProject(G, TERM_E, V, &S->E));
  PetscCall(SpanProject(G, TERM_A, V, &S->A));
  for (int k = 0; k < G->outputs; k++) PetscCall(SpanProject(G, k, V, &S->M[k]));
  PetscCall(TallInner(G->comm, V, G->B, &S->B));
  PetscCall(ExtendInner(G->comm, G->Ct, V, &S->C));
  return ProjectedProbe(G, V, projected);
}

/* The residual at one point, whose reduced states are Y. */
static PetscErrorCode MeasureResidual(const Projected *projected, double tolerance, PetscComplex s, Dense Y,
                                      PointState *state, bool *small)
{
  const Dense sketch = projected->sketch;
  const SmallSystem rows = {
      .E = DenseRows(sketch, 0, PROBES), .A = DenseRows(sketch, PROBES, PROBES), .B = projected->inputs};
  Scoped(Dense) R = {0}, sizes = {0};

  PetscCall(ResolventResidual(&rows, 1, &s, Y, &R));
  PetscCall(DenseMult(DenseRows(sketch, 2 * PROBES, 2 * PROBES), Y, &sizes));
  DenseScale(DenseRows(sizes, 0, PROBES), cabs(s));
  *state = (PointState){.estimated = DenseIsFinite(R) && DenseIsFinite(sizes), .rounding = true};
  *small = true;
  for (int j = 0; j < rows.B.cols; j++) {
    const double r = DenseNorm(DenseColumns(R, 2 * j, 2)), b = DenseNorm(DenseColumns(rows.B, j, 1));
    const bool rounding = r <= ROUNDING * DenseNorm(DenseColumns(sizes, 2 * j, 2));

    if (b > 0) state->residual = fmax(state->residual, r / b);
    state->rounding &= rounding;
    *small &= rounding || r <= tolerance * b;
  }
  return PETSC_SUCCESS;
}

/* How far one point's values can be trusted, each figure for the worst of them and relative to it. */
typedef struct {
  double change;      /* since the projection before */
  double terms;       /* the size of the terms that give a value, whose rounding both projections may share */
  double least_terms; /* the same, were each value larger by its change */
} Doubt;

/* Overwrites the values of one kernel and output by those of `now`, and adds their doubt. Value j is a
   product of two vectors with the lengths left[j / m] and right[j % m]. */
static void Replace(Dense left, Dense right, bool normwise, const PetscComplex now[], PetscComplex before[],
                    Doubt *doubt)
{
  const int m = right.cols, count = left.cols * m;
  double largest = 0;

  for (int j = 0; j < count && normwise; j++) largest = fmax(largest, cabs(now[j]));
  for (int j = 0; j < count; j++) {
    const double size = fmax(largest, cabs(now[j])), change = cabs(now[j] - before[j]);
    const double terms = AT(left, 0, j / m) * AT(right, 0, j % m);

    if (change != 0) doubt->change = isfinite(change) ? fmax(doubt->change, change / size) : INFINITY;
    if (terms > 0) doubt->terms = fmax(doubt->terms, terms / size);
    if (terms > 0) doubt->least_terms = fmax(doubt->least_terms, terms / (size + change));
    before[j] = now[j];
  }
}

/* The values of a block of points, and for each of them and each input the lengths of y and of each M_k y. */
typedef struct {
  Kernels values;
  Dense lengths, images;
} Block;

static PetscErrorCode BlockFree(Block *block)
{
  for (int kernel = 0; kernel < KERNELS; kernel++) PetscCall(PetscFree(block->values.of[kernel]));
  PetscCall(DenseFree(&block->lengths));
  return DenseFree(&block->images);
}
DEFINE_SCOPED(Block, BlockFree)

static PetscErrorCode BlockCreate(const Dynamics *small, Dense Y, Kernels wanted, Block *block)
{
  const int count = Y.cols / 2 / small->inputs;
  PetscInt places[BLOCK_COLUMNS];

  for (int i = 0; i < count; i++) places[i] = i;
  for (int kernel = 0; kernel < KERNELS; kernel++)
    if (wanted.of[kernel])
      PetscCall(PetscMalloc1(KernelPlace(small, kernel, count, 0), &block->values.of[kernel]));
  PetscCall(DenseUninitialized(1, Y.cols / 2, &block->lengths));
  for (int j = 0; j < Y.cols / 2; j++) block->lengths.v[j] = DenseNorm(DenseColumns(Y, 2 * j, 2));
  return KernelsStore(small, places, Y, Y, block->values, &block->images);
}

/* Point i of the block replaces `point`. */
static Doubt ReplacePoint(const Dynamics *small, const Block *block, int i, Points points, PetscInt point)
{
  const int m = small->inputs;
  Doubt doubt = {0};

  for (int k = 0; k < small->outputs; k++) {
    double length = DenseNorm(DenseColumns(small->Ct, k, 1));
    const Dense row = {1, 1, 1, &length, NULL};

    for (int kernel = 0; kernel < KERNELS; kernel++)
      if (points.values.of[kernel])
        Replace(kernel == KERNEL_G1 ? row : DenseBlock(block->images, k, i * m, 1, m),
                DenseColumns(block->lengths, i * m, m), points.accuracy.normwise,
                block->values.of[kernel] + KernelPlace(small, kernel, i, k),
                points.values.of[kernel] + KernelPlace(small, kernel, point, k), &doubt);
  }
  return doubt;
}

static PointStatus Judge(double tolerance, double noise, PointState before, PointState now, bool small,
                         Doubt doubt)
{
  if (!before.estimated || !now.estimated || !isfinite(doubt.change)) return POINT_OPEN;
  const double stagnation = now.rounding ? 1 : now.residual / fabs(before.residual - now.residual);
  if (small && doubt.change * fmax(1, stagnation) <= tolerance && noise * doubt.terms <= tolerance)
    return POINT_VOUCHED;
  const bool too_small = noise * doubt.least_terms > tolerance && now.residual < ROUGH;
  return before.rounding || too_small ? POINT_HOPELESS : POINT_OPEN;
}

PetscErrorCode Vouch(const Dynamics *G, Approximation approximation, Points points)
{
  const double tolerance = points.accuracy.tolerance;
  const int width = 2 * G->inputs, most = PetscMax(BLOCK_COLUMNS / width, 1);
  Scoped(Dynamics) outputs = {0};
  Scoped(Dense) Y = {0};

  PetscCall(DynamicsSchur(&approximation.projected->S, &outputs)); /* for its products alone */
  outputs.inputs = G->inputs, outputs.D = G->D;
  for (PetscInt next = 0; next < points.count;) {
    Scoped(Block) block = {0};
    PetscInt open[BLOCK_COLUMNS];
    PetscComplex at[BLOCK_COLUMNS];
    int taken = 0;

    for (; next < points.count && taken < most; next++)
      if (points.states[next].status == POINT_OPEN) open[taken] = next, at[taken++] = points.s[next];
    PetscCall(approximation.states(approximation.ctx, taken, at, &Y));
    PetscCall(BlockCreate(&outputs, Y, points.values, &block));
    for (int i = 0; i < taken; i++) {
      PointState *state = &points.states[open[i]];
      const PointState before = *state;
      const Doubt doubt = ReplacePoint(&outputs, &block, i, points, open[i]);
      bool small = false;

      PetscCall(MeasureResidual(approximation.projected, tolerance, at[i], DenseColumns(Y, i * width, width),
                                state, &small));
      state->status = Judge(tolerance, approximation.noise, before, *state, small, doubt);
    }
  }
  return PETSC_SUCCESS;
}
