/* Greedy rational Krylov. Each round solves the model at the open points with the largest residuals, adds the
   states there and their derivatives to a basis, and evaluates the projection at all other open points. Every
   factorization answers a point that was asked for, so an attempt that fails has wasted none. */
#include "response/interpolant.h"
#include "core/progress.h"
#include "response/resolvent.h"
#include "response/span.h"
#include <float.h>

/* A smaller model has no basis that is much smaller still, and a response takes about ten factorizations. */
enum { FEWEST_STATES = 500, FEWEST_POINTS = 16 };

/* A round takes FEWEST_SHIFTS, and more to add a share 1 / GROWTH to the basis. A shift gives as many moments
   as make up SHIFT_COLUMNS. Set by plate and convdiff3d, and by the steel profile with its seven inputs. */
enum { FEWEST_SHIFTS = 2, MOST_SHIFTS = 32, GROWTH = 3 };
enum { SHIFT_COLUMNS = 24, FEWEST_MOMENTS = 3, MOST_MOMENTS = 6 };

/* Costs are in the flops of a dense product. Those of a sparse solve, and of a real factorization for a
   complex one, take so many times as long on the same models. A Schur form takes SCHUR_COST k^3. */
static const double SOLVE_COST = 25, FACTOR_COST = 12, SCHUR_COST = 150;

/* The rounds may cost what they have saved, and this share of solving at every point. */
static const double STAKE = 0.5;

typedef struct {
  const Dynamics *G;
  Points points; /* between the rounds, their states are the same on all ranks */
  Dense V;
  Projected projected;
  ShiftPlan plan;
  int moments;
  double spent;
} Interpolant;

static PetscErrorCode InterpolantFree(Interpolant *it)
{
  PetscCall(DenseFree(&it->V));
  PetscCall(ProjectedFree(&it->projected));
  return PetscFree(it->points.states);
}
DEFINE_SCOPED(Interpolant, InterpolantFree)

static double CountPoints(const Interpolant *it, PointStatus status)
{
  double count = 0;

  for (PetscInt i = 0; i < it->points.count; i++) count += it->points.states[i].status == status;
  return count;
}

static double SolveCost(const Interpolant *it)
{
  return SOLVE_COST * 2 * it->G->inputs * it->plan.solve_flops / CommSize(it->G->comm);
}

static double DirectCost(const Interpolant *it)
{
  return FACTOR_COST * it->plan.factor_flops / CommSize(it->G->comm) + SolveCost(it);
}

/* What a round costs beyond the direct solves at its shifts. It is infinite if the basis would not fit. */
static double RoundCost(const Interpolant *it, int shifts, double open)
{
  const Dynamics *G = it->G;
  const double n = (double)G->n, width = 2.0 * G->inputs;
  const double added = shifts * it->moments * width, k = it->V.cols + added;
  double products = 8; /* with the basis: four to orthogonalize, and two each for E and A */

  if (2 * k > n || 2 * (k + added) * n * sizeof(double) > it->plan.basis_bytes) return INFINITY;
  for (int output = 0; output < G->outputs; output++) products += DynamicsHas(G, output);
  return (it->moments - 1) * SolveCost(it) * fmax(shifts, it->plan.groups) +
         2 * products * k * (n * added / CommSize(G->comm) + k * open * width) + SCHUR_COST * k * k * k;
}

/* How many shifts the next round takes, or 0 if none would pay. */
static int PlanRound(Interpolant *it)
{
  const int wanted = it->V.cols / GROWTH / (it->moments * 2 * it->G->inputs) + 1;
  const double direct = DirectCost(it);
  const double credit =
      direct * (STAKE * (double)it->points.count + CountPoints(it, POINT_VOUCHED)) - it->spent;
  const double open = CountPoints(it, POINT_OPEN);

  for (int shifts = PetscMin(PetscClipInterval(wanted, FEWEST_SHIFTS, MOST_SHIFTS), it->plan.capacity);
       shifts > 0; shifts /= 2) {
    const double cost = RoundCost(it, shifts, open);

    if (shifts >= open || cost > fmin(credit, direct * (open - shifts))) continue;
    it->spent += cost;
    return shifts;
  }
  return 0;
}

/* What a moment at one frequency leaves of the residual at another, were the poles real and far from both. */
static double Contraction(PetscComplex shift, PetscComplex s)
{
  const double sum = cabs(s) + cabs(shift);

  return sum > 0 ? fabs(cabs(s) - cabs(shift)) / sum : 0;
}

/* Marks as solved the open points with the largest residuals, each after those chosen before it. */
static void ChoosePoints(Interpolant *it, int shifts, PetscInt chosen[])
{
  for (int j = 0; j < shifts; j++) {
    double most = -1;

    for (PetscInt i = 0; i < it->points.count; i++) {
      const PointState *state = &it->points.states[i];
      if (state->status != POINT_OPEN) continue;
      double residual = state->estimated ? fmin(state->residual, 1) : 1;
      for (int l = 0; l < j; l++)
        residual *= pow(Contraction(it->points.s[chosen[l]], it->points.s[i]), it->moments);
      if (residual > most) most = residual, chosen[j] = i;
    }
    it->points.states[chosen[j]].status = POINT_SOLVED;
  }
}

/* Answers the chosen points, and extends the basis by ((sE - A)^-1 E)^j X(s) at each. */
static PetscErrorCode Expand(Interpolant *it, int shifts, const PetscInt chosen[])
{
  const Dynamics *G = it->G;
  const int width = 2 * G->inputs, block = shifts * width;
  Scoped(Dense) X = {0};
  PetscComplex s[MOST_SHIFTS];
  ShiftTask tasks[MOST_SHIFTS];

  for (int i = 0; i < shifts; i++) s[i] = it->points.s[chosen[i]];
  PetscCall(KernelsSolve(G, shifts, s, &X));
  PetscCall(KernelsStore(G, chosen, X, X, it->points.values, NULL));
  CallAgreed(G->comm, DenseResize(G->rows, it->moments * block, &X));
  for (int j = block; j < X.cols; j += block) {
    PetscCall(
        DynamicsApplyInto(G, TERM_E, PLAIN, DenseColumns(X, j - block, block), DenseColumns(X, j, block)));
    PetscCall(TallNormalize(G->comm, DenseColumns(X, j, block)));
    for (int i = 0; i < shifts; i++)
      tasks[i] = (ShiftTask){.shift = s[i], .right = DenseColumns(X, j + i * width, width)};
    PetscCall(DynamicsSolve(G, shifts, tasks));
  }
  PetscCall(ShiftSolverForget(G->solver));
  return SpanExtend(G, &X, &it->V);
}

/* The middle of the frequencies, on a logarithmic scale. */
static double MiddleRate(Points points)
{
  double low = INFINITY, high = 0;

  for (PetscInt i = 0; i < points.count; i++)
    if (points.states[i].status == POINT_OPEN && points.s[i] != 0)
      low = fmin(low, cabs(points.s[i])), high = fmax(high, cabs(points.s[i]));
  return high > 0 ? sqrt(low) * sqrt(high) : 1;
}

static PetscErrorCode ProjectedStates(const void *resolvent, int count, const PetscComplex s[], Dense *Y)
{
  return ResolventSolve(resolvent, count, s, Y);
}

static PetscErrorCode JudgeProjection(const Interpolant *it)
{
  Scoped(Resolvent) resolvent = {0};

  PetscCall(ResolventCreate(&it->projected.S, MiddleRate(it->points), &resolvent));
  return Vouch(it->G, (Approximation){&it->projected, ProjectedStates, &resolvent, DBL_EPSILON}, it->points);
}

static size_t KernelBytes(const Interpolant *it, int kernel)
{
  return KernelPlace(it->G, kernel, it->points.count, 0) * sizeof(PetscComplex);
}

/* MPI counts in an int. */
static PetscErrorCode BroadcastBytes(MPI_Comm comm, void *data, size_t bytes)
{
  for (size_t done = 0; done < bytes; done += INT_MAX)
    PetscCallMPI(MPI_Bcast((char *)data + done, (int)PetscMin(bytes - done, INT_MAX), MPI_BYTE, 0, comm));
  return PETSC_SUCCESS;
}

static PetscErrorCode ShareStates(const Interpolant *it)
{
  return BroadcastBytes(it->G->comm, it->points.states, (size_t)it->points.count * sizeof(PointState));
}

static PetscErrorCode ServeFromGramian(Interpolant *it, const KnownGramian *known)
{
  const double cost = known->P ? ReuseCost(it->G, known->P) : INFINITY;

  if (cost > STAKE / 2 * DirectCost(it)) return PETSC_SUCCESS;
  it->spent = cost * (double)it->points.count;
  PetscCall(ReuseGramian(it->G, known, it->points));
  return ShareStates(it);
}

PetscErrorCode InterpolantEvaluate(const Dynamics *G, const KnownGramian *known, const PetscComplex s[],
                                   Accuracy accuracy, Kernels values, PetscInt *count, PetscInt left[])
{
  Scoped(Interpolant) it = {.G = G, .points = {*count, s, accuracy, values, NULL}};
  const size_t points = (size_t)*count;

  if (G->n < FEWEST_STATES || points < FEWEST_POINTS) return PETSC_SUCCESS;
  it.moments = PetscClipInterval(SHIFT_COLUMNS / (2 * G->inputs), FEWEST_MOMENTS, MOST_MOMENTS);
  PetscCall(ShiftSolverGetPlan(G->solver, &it.plan));
  CallAgreed(G->comm, PetscCalloc1(points, &it.points.states));
  PetscCall(DenseZeros(G->rows, 0, &it.V));
  for (int kernel = 0; kernel < KERNELS; kernel++)
    if (values.of[kernel]) memset(values.of[kernel], 0, KernelBytes(&it, kernel));
  PetscCall(ServeFromGramian(&it, known));
  for (int shifts; (shifts = PlanRound(&it));) {
    PetscInt chosen[MOST_SHIFTS] = {0};

    ProgressNote("%.0f of %zu points left", CountPoints(&it, POINT_OPEN) + CountPoints(&it, POINT_HOPELESS),
                 points);
    ChoosePoints(&it, shifts, chosen);
    PetscCall(Expand(&it, shifts, chosen));
    if (it.V.cols == 0) break;
    PetscCall(ProjectedUpdate(G, it.V, &it.projected));
    CallOnRoot(G->comm, JudgeProjection(&it));
    PetscCall(ShareStates(&it));
  }
  for (int kernel = 0; kernel < KERNELS && CountPoints(&it, POINT_VOUCHED) > 0; kernel++)
    if (values.of[kernel]) PetscCall(BroadcastBytes(G->comm, values.of[kernel], KernelBytes(&it, kernel)));
  *count = 0;
  for (PetscInt i = 0; i < it.points.count; i++)
    if (it.points.states[i].status == POINT_OPEN || it.points.states[i].status == POINT_HOPELESS)
      left[(*count)++] = i;
  return PETSC_SUCCESS;
}
