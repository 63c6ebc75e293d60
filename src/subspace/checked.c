#include "subspace/checked.h"
#include "core/hash.h"
#include "core/package.h"
#include "subspace/rounding.h"
#include "subspace/tuning.h"

enum { MOST_STAGNANT = 2 };
/* Once the relative distance has been below STAGNATION, it is rounding too if it twice fails to fall to
   LEAST_FALL of the least. A published circuit with poles from 1e4 to 1e17 stays at 1e-6. */
static const double STAGNATION = 1e-5, LEAST_FALL = 0.7;
/* A small model is taken whole rather than with a projection's rounding above this, which would show in the
   digits of a norm. */
static const double HARMLESS_NOISE = 1e-9;
/* A rise by JUMP shows a part of the response that was missed. But where algebraic equations pass for fast
   poles, it shows that the basis has reached them. */
static const double JUMP = 10;
/* A projection has unstable poles of its own, whose residues are rounding. Over a horizon they are dropped,
   unless they grow by less than exp(HARMLESS_GROWTH), or hardly faster than the model does. */
static const double HARMLESS_GROWTH = 3;

PetscErrorCode CheckedFree(Checked *checked)
{
  for (int k = 0; k < 2; k++) {
    PetscCall(SurrogateFree(&checked->surrogates[k]));
    PetscCall(SmallFree(&checked->measured[k]));
  }
  PetscCall(SubspaceFree(&checked->space));
  PetscCall(DenseFree(&checked->figures));
  PetscCall(DenseFree(&checked->poles));
  *checked = (Checked){0};
  return PETSC_SUCCESS;
}

double CheckedRemainder(const Checked *checked)
{
  if (checked->exact) return 0;
  const double norm = checked->rounds ? DenseNorm(DenseColumns(checked->figures, 0, 1)) : 0;
  return norm > 0 ? DenseNorm(DenseColumns(checked->figures, 1, 1)) / norm : INFINITY;
}

void CheckedAllowGrowth(Checked *checked, double pole)
{
  checked->norm.growth = HARMLESS_GROWTH + 1.5 * fmax(pole, 0) * checked->norm.horizon;
}

static PetscErrorCode Create(Admission *admission, Checked *checked)
{
  PetscCall(CheckedFree(checked));
  checked->norm = admission->terms->norm;
  if (checked->norm.horizon > 0) PetscCall(StabilityExamine(&admission->stability, SCRUTINY_SEARCH));
  CheckedAllowGrowth(checked, admission->stability.result.pole_re);
  checked->least = INFINITY;
  return SubspaceCreate(admission->G, false, PROBES, 0, &checked->space);
}

PetscErrorCode CheckedStartWhole(Admission *admission, Checked *checked)
{
  TallBasis *basis = &checked->space.basis;

  PetscCall(Create(admission, checked));
  checked->admission = admission;
  return basis->limit == basis->n ? TallBasisFill(basis) : PETSC_SUCCESS;
}

PetscErrorCode CheckedStart(Admission *admission, const Subspace *offered, Checked *checked)
{
  Subspace *space = &checked->space;

  PetscCall(Create(admission, checked));
  RequireInput(space->basis.limit >= PetscMin(space->basis.n, space->fixed + 4 * LEAST_WIDTH), space->G->comm,
               "LQOAnalyzerSetMemoryBudget() leaves no room for a basis.");
  if (admission->G->n <= ALWAYS_DENSE && admission->G->index != INDEX_UNKNOWN &&
      space->basis.limit == space->basis.n)
    PetscCall(TallBasisFill(&space->basis));
  else if (offered) PetscCall(SubspaceCopy(offered, space));
  else PetscCall(space->ops->seed(space, &admission->terms->norm, LEAST_WIDTH, NULL));
  checked->admission = admission;
  return PETSC_SUCCESS;
}

/* The pole at this share of them all, which are the ascending columns of `poles`. */
static double complex Quantile(Dense poles, double share)
{
  const int j = (int)(share * poles.cols);

  return j < poles.cols ? CMPLX(AT(poles, 0, j), fabs(AT(poles, 1, j))) : 0;
}

/* The surrogate is least sure of itself at its own poles. Some probes also cover the band, where it may have
   none, or else lie beyond its fastest pole. */
static double complex Probe(const Checked *checked, Dense poles, int k)
{
  const Norm *norm = &checked->norm;
  const double share = (k + HashUniform(k, checked->rounds)) / PROBES, width = norm->high - norm->low;

  if (isfinite(width) && k % 3 == 0)
    return NormShift(norm, CMPLX(-width / PROBES, norm->low + share * width));
  if (k == 0) return NormShift(norm, -4 * cabs(Quantile(poles, 1 - 1e-9)) - checked->space.G->slow_rate);
  return NormShift(norm, Quantile(poles, share));
}

/* Modal data with random directions. `shares` has the part of the norm that the response at each shift
   makes. */
static PetscErrorCode ChooseProbes(Checked *checked, SmallSystem *data, Dense *shares)
{
  Surrogate *surrogate = CheckedSurrogate(checked);
  const SchurSystem *stable = SurrogateStable(surrogate);
  Scoped(Dense) poles = {0}, V = {0}, seen = {0}, part = {0};
  double complex shifts[PROBES];
  int size = 0;

  PetscCall(DenseTranspose(checked->poles, &poles));
  qsort(poles.v, (size_t)poles.cols, 2 * sizeof(double), CompareMagnitudes);
  for (int k = 0; k < PROBES; k++) size += ShiftWidth(shifts[k] = Probe(checked, poles, k));
  PetscCall(DynamicsZeroSystem(checked->space.G, size, data));
  for (int k = 0, j = 0; k < PROBES; j += ShiftWidth(shifts[k++])) {
    ModalSetPole(data->A, j, -conj(shifts[k]));
    for (int i = 0; i < data->B.cols; i++)
      AT(data->B, j, i) = HashUniform(k * data->B.cols + i, checked->rounds) - 0.5;
    DenseScale(DenseRows(data->B, j, 1), 1 / DenseNorm(DenseRows(data->B, j, 1)));
  }
  PetscCall(DenseZeros(size, 1, shares));
  DenseFill(*shares, 1);
  if (!(surrogate->size > 0)) return PETSC_SUCCESS;
  PetscCall(InterpolationVectors(&NORM_H2, &stable->G, data, &V, NULL));
  PetscCall(DenseMult(stable->S.C, V, &seen));
  for (int k = 0; k < data->outputs; k++) {
    if (!stable->S.M[k].rows) continue;
    PetscCall(DenseSandwich(surrogate->Z, stable->S.M[k], V, &part));
    PetscCall(DenseStack(&seen, part));
  }
  FOR_EACH_MODE (j, data) {
    const double share = sqrt(-2 * AT(data->A, j, j)) *
                         DenseNorm(DenseColumns(seen, j, ModalWidth(data, j))) / surrogate->size;

    shares->v[j] = fmin(1, fmax(share, PETSC_SQRT_MACHINE_EPSILON));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Grow(Checked *checked)
{
  Subspace *space = &checked->space;
  const MPI_Comm comm = space->G->comm;
  const int before = SubspaceColumns(space),
            wanted = PetscMax(LEAST_WIDTH + 2 * space->G->inputs, (int)(CHECKED_GROWTH * before));
  Scoped(Residuals) residuals = {0};
  Scoped(SmallSystem) data = {0};
  Scoped(Dense) shares = {0};
  double worst = 0;

  const bool noisy = checked->stagnant && checked->least > HARMLESS_NOISE;
  if (space->G->n <= MOST_DIAGONALIZED_STATES && space->G->index != INDEX_UNKNOWN &&
      space->basis.limit == space->basis.n && (noisy || 2 * (before + wanted) > space->basis.n))
    return TallBasisFill(&space->basis);
  CallOnRoot(comm, ChooseProbes(checked, &data, &shares));
  PetscCall(DenseBroadcast(comm, &shares));
  PetscCall(ResidualsCompute(space, CheckedSurrogate(checked), &data, false, &residuals));
  FOR_EACH_MODE (j, &residuals.data)
    DenseScale(DenseColumns(residuals.right, j, ModalWidth(&residuals.data, j)), shares.v[j]);
  PetscCall(space->ops->expand(space, &residuals, 2 * wanted, wanted));
  if (SubspaceColumns(space) > before) return PETSC_SUCCESS;
  PetscCall(ResidualsScore(comm, &residuals, &shares, &worst));
  checked->exhausted = true, checked->exact = worst < PETSC_SQRT_MACHINE_EPSILON;
  return PETSC_SUCCESS;
}

static PetscErrorCode Distances(Checked *checked, int turn, const SmallSystem *R, Dense *distances)
{
  Surrogate *surrogate = &checked->surrogates[turn % 2];

  if (surrogate->norm->limited)
    return NormOfDifference(surrogate->norm, &checked->measured[turn % 2], R, distances);
  return SurrogateDistances(surrogate, R, distances);
}

static PetscErrorCode Measure(Checked *checked, double complex *suspect)
{
  const Norm *norm = &checked->norm;
  const int now = checked->rounds % 2;
  const double before = DenseNorm(DenseColumns(checked->figures, 0, PetscMin(1, checked->figures.cols)));
  Surrogate *surrogate = CheckedSurrogate(checked);
  SmallSystem *measured = &checked->measured[now];
  Scoped(Dense) remainders = {0};

  /* The poles of the model itself need no second look. */
  for (int look = 0; look <= checked->exact; look++)
    PetscCall(SurrogateSuspect(surrogate, &checked->poles, suspect));
  PetscCall(SurrogateMeasure(surrogate));
  PetscCall(SmallView(&SurrogateStable(surrogate)->S, measured));
  PetscCall(AdmitRestoreCounted(checked->admission, measured));
  PetscCall(DenseZeros(measured->outputs, 1, &checked->figures));
  if (measured->A.rows > SurrogateStable(surrogate)->S.A.rows)
    PetscCall(NormOfDifference(norm, measured, NULL, &checked->figures));
  else
    for (int k = 0; k < measured->outputs; k++) checked->figures.v[k] = NormOfOutput(&surrogate->kernels, k);
  const double size = DenseNorm(checked->figures);
  checked->drift = checked->exact ? 0 : size > 0 ? fabs(size - before) / size : INFINITY;
  PetscCall(DenseZeros(measured->outputs, 1, &remainders));
  if (!checked->exact && checked->rounds == 1) DenseFill(remainders, INFINITY);
  else if (!checked->exact) PetscCall(Distances(checked, now, &checked->measured[1 - now], &remainders));
  return DenseAppend(&checked->figures, remainders);
}

/* Returns to the surrogate before, with its figures. */
static PetscErrorCode Retreat(Checked *checked, int columns, Dense *figures)
{
  TallBasisTruncate(&checked->space.basis, columns);
  PetscCall(SubspaceUpdate(&checked->space));
  checked->rounds--, checked->stagnant = MOST_STAGNANT;
  return DenseMove(figures, &checked->figures);
}

static void NoticeRounding(Checked *checked)
{
  const double distance = CheckedRemainder(checked);

  if (distance > JUMP * checked->least) checked->least = INFINITY;
  checked->stagnant =
      checked->least < STAGNATION && distance > LEAST_FALL * checked->least ? checked->stagnant + 1 : 0;
  checked->least = fmin(checked->least, distance);
  checked->noise = fmax(checked->rounding, checked->stagnant >= MOST_STAGNANT ? distance : 0);
  if (!(distance <= checked->noise)) return;
  checked->exact = checked->exhausted = true;
  DenseFill(DenseColumns(checked->figures, 1, 1), 0);
}

PetscErrorCode CheckedAdvance(Checked *checked, double complex *suspect)
{
  LogScope(EVENT_GRAMIAN);
  Subspace *space = &checked->space;

  const MPI_Comm comm = space->G->comm;
  const int columns = SubspaceColumns(space);
  const double drift = checked->drift;
  Scoped(Dense) figures = {0};

  ProgressNote("%d columns", columns);
  PetscCall(DenseClone(checked->figures, &figures));
  *suspect = NAN;
  if (checked->rounds) PetscCall(Grow(checked));
  if (checked->exhausted && !checked->exact) return PETSC_SUCCESS;

  checked->exact |= SubspaceIsWhole(space);
  checked->exhausted = checked->exact || SubspaceColumns(space) + LEAST_WIDTH > space->basis.limit;
  PetscCall(SubspaceUpdate(space));
  checked->rounds++;
  CallOnRoot(comm, SubspaceSurrogate(space, &checked->norm, CheckedSurrogate(checked)));
  /* No round follows, and the Gramian can use that memory. A structure's reduction still needs its M, D and
   * K. */
  if (SubspaceIsWhole(space) && !space->G->structure) PetscCall(SubspaceForget(space));
  CallOnRoot(comm, Measure(checked, suspect));
  PetscCall(DenseBroadcast(comm, &checked->figures));
  PetscCallMPI(MPI_Bcast(&checked->drift, 1, MPI_DOUBLE, 0, comm));
  PetscCallMPI(MPI_Bcast(suspect, 2, MPI_DOUBLE, 0, comm));

  if (checked->rounding == 0 || SubspaceIsWhole(space))
    PetscCall(RoundingMeasure(space, &checked->norm, CheckedSurrogate(checked), &checked->rounding));
  if (space->G->index == INDEX_UNKNOWN && checked->least < STAGNATION &&
      !(CheckedRemainder(checked) < JUMP * checked->least)) {
    PetscCall(Retreat(checked, columns, &figures));
    checked->drift = drift;
  }
  NoticeRounding(checked);

  return PETSC_SUCCESS;
}

/* About how many shifts it takes to be near all these poles. */
static double CoveringShifts(Dense poles)
{
  double shifts = 0;

  for (int i = 0; i < poles.rows; i++) {
    const double complex own = CMPLX(fabs(AT(poles, i, 0)), AT(poles, i, 1));
    int served = 0;

    for (int j = 0; j < poles.rows; j++)
      served += ShiftContraction(own, CMPLX(fabs(AT(poles, j, 0)), AT(poles, j, 1))) <= NEAR_SHIFT;
    if (cimag(own) >= 0) shifts += 1.0 / PetscMax(served, 1);
  }
  return shifts;
}

PetscErrorCode CheckedIsDearerThanAdi(const Checked *checked, bool *dearer)
{
  const double share = checked->space.G->structure->proportional ? MODAL_SHARE : 1;
  const double spent = share * COLUMN_COST * pow(SubspaceColumns(&checked->space), 3) / 3;
  double price;

  PetscCall(SubspaceShiftPrice(&checked->space, &price));
  *dearer = checked->rounds && spent > ADI_PASSES * CoveringShifts(checked->poles) * price;
  PetscCallMPI(MPI_Bcast(dearer, 1, MPI_C_BOOL, 0, checked->space.G->comm));
  return PETSC_SUCCESS;
}

static PetscErrorCode BothDistances(Checked *checked, const SmallSystem *R, Dense *distances)
{
  Scoped(Dense) before = {0};

  PetscCall(Distances(checked, checked->rounds, R, distances));
  PetscCall(checked->exact ? DenseClone(*distances, &before)
                           : Distances(checked, checked->rounds + 1, R, &before));
  return DenseAppend(distances, before);
}

PetscErrorCode CheckedDistances(Checked *checked, const SmallSystem *R, Dense *distances)
{
  CallOnRoot(checked->space.G->comm, BothDistances(checked, R, distances));
  return DenseBroadcast(checked->space.G->comm, distances);
}
