/* How a basis of positions grows: by Krylov vectors of (s^2 M + s D + K)^-1 M, at a few shifts s. With
   proportional damping one such space has all the moments. Local dampers and the outputs come in through the
   residuals that it starts from. The shifts are real, unless a resonance lies in a dense
   spectrum. */
#include "core/hash.h"
#include "core/package.h"
#include "subspace/positions.h"
#include "subspace/tuning.h"

/* Replaces real forces by the real and imaginary parts of their solutions. */
static PetscErrorCode Respond(const SecondOrder *second, double complex shift, Dense *F)
{
  Scoped(Dense) X = {0};

  if (ShiftWidth(shift) == 2) {
    PetscCall(DenseZeros(F->rows, 2 * F->cols, &X));
    for (int j = 0; j < F->cols; j++) DenseCopy(DenseColumns(*F, j, 1), DenseColumns(X, 2 * j, 1));
    PetscCall(DenseMove(&X, F));
  }
  return SecondOrderSolve(second, shift, *F);
}

/* Takes steps from the forces F until they have added `wanted` columns, or bring nothing new. F becomes the
   forces of the next step. */
static PetscErrorCode Steps(Subspace *space, double complex shift, int wanted, Dense *F)
{
  const SecondOrder *second = space->G->structure;
  const int goal = PetscMin(SubspaceColumns(space) + wanted, space->basis.limit);
  Scoped(Dense) X = {0};

  while (F->cols && SubspaceColumns(space) < goal) {
    const int width = F->cols;

    ProgressNote("%d columns", SubspaceColumns(space));
    PetscCall(Respond(second, shift, F));
    PetscCall(TallBasisExtend(&space->basis, F));
    F->cols = PetscMin(F->cols, width);
    PetscCall(DenseClone(*F, &X));
    PetscCall(SecondOrderApply(second, second->S->M, X, *F));
  }
  return PETSC_SUCCESS;
}

/* Appends to F the leading directions of what the dampers and the outputs make of the basis's last column,
   and then random forces of its shape. */
static PetscErrorCode AddOtherForces(const Subspace *space, int count, Dense *F)
{
  const TallBasis *P = &space->basis;
  const Dense last = DenseColumns(P->U, P->U.cols - 1, 1);
  Scoped(Dense) forces = {0}, one = {0}, values = {0};

  PetscCall(DenseClone(DenseColumns(P->vectors, space->G->inputs, space->G->outputs), &forces));
  PetscCall(DenseClone(last, &one));
  for (int index = DAMPING; index < P->count; index += index == DAMPING ? 2 : 1) {
    if (P->kinds[index] == OPERATOR_ZERO) continue;
    PetscCall(P->apply(P->ctx, index, PLAIN, last, one));
    PetscCall(DenseAppend(&forces, one));
  }
  PetscCall(TallNormalize(P->comm, forces));
  PetscCall(TallSVD(P->comm, forces, NEW_DIRECTION, &forces, &values, NULL));
  PetscCall(DenseClone(last, &values));
  while (forces.cols < count) {
    for (int i = 0; i < last.rows; i++)
      values.v[i] = last.v[i] * (HashUniform(P->first + i, forces.cols) - 0.5);
    PetscCall(P->apply(P->ctx, MASS, PLAIN, values, one));
    PetscCall(DenseAppend(&forces, one));
  }
  return DenseAppend(F, DenseColumns(forces, 0, count));
}

PetscErrorCode LanczosSeed(Subspace *space, const Norm *norm, int order, bool *seen)
{
  const Dense vectors = space->basis.vectors;
  const int m = space->G->inputs;
  Scoped(Dense) F = {0};

  ShiftPlan plan;

  (void)norm;
  PetscCall(DenseClone(DenseColumns(vectors, vectors.cols / 2, m), &F));
  PetscCall(Steps(space, space->shifts.at[0], m + 1, &F));
  if (seen) PetscCall(SubspaceIsSeen(space, seen));

  PetscCall(ShiftSolverGetPlan(space->G->solver, &plan));
  const int block =
      plan.direct && plan.solve_flops > COSTLY_SOLVE * (double)space->basis.n ? WIDE_BLOCK : SEED_BLOCK;
  if (F.cols && F.cols < block) PetscCall(AddOtherForces(space, block - F.cols, &F));
  return Steps(space, space->shifts.at[0], SEED_PER_ORDER * order, &F);
}

/* How far a shift is from serving the target, as a factor. The first serves all below the lowest resonance,
   and a complex one only its neighbourhood. */
static double Remoteness(const Subspace *space, double complex shift, double complex target)
{
  const double lowest = space->G->structure->lowest,
               ratio = fmax(cabs(target), lowest) / fmax(cabs(shift), lowest);

  if (cimag(shift) != 0)
    return cabs(target - shift) < NEIGHBOURHOOD * cabs(target) ? cabs(target - shift) / cabs(target)
                                                               : INFINITY;
  return fmax(ratio, ABOVE_PENALTY / ratio);
}

static int NearestShift(const Subspace *space, double complex target)
{
  int nearest = 0;

  for (int k = 1; k < space->shifts.count; k++)
    if (Remoteness(space, space->shifts.at[k], target) < Remoteness(space, space->shifts.at[nearest], target))
      nearest = k;
  return nearest;
}

static bool IsResonance(double complex target)
{
  return 2 * creal(target) < cimag(target);
}

static int WorstMode(const SmallSystem *data, Dense scores)
{
  int worst = 0;

  FOR_EACH_MODE (j, data) worst = scores.v[j] > scores.v[worst] ? j : worst;
  return worst;
}

/* A new shift is taken at the largest residual, once expansions that gained little have cost as much as it
   does. */
static PetscErrorCode ConsiderShift(Subspace *space, const Residuals *residuals, double complex target,
                                    double worst, int wanted)
{
  const bool slow =
      cabs(target) < NEW_TARGET * space->shifts.reach && worst > SLOW_GAIN * space->shifts.worst;
  const bool remote = Remoteness(space, space->shifts.at[NearestShift(space, target)], target) > REMOTE;
  ShiftPlan plan;

  PetscCall(ShiftSolverGetPlan(space->G->solver, &plan));
  /* Only interpolation asks for single points. A checked surrogate needs all resonances up to there. */
  const bool resonance = plan.direct && residuals->left.cols && worst > ARTEFACT && IsResonance(target);
  space->shifts.worst = worst, space->shifts.reach = fmax(space->shifts.reach, cabs(target));
  if (slow) space->shifts.regret += COLUMN_SOLVES * wanted * plan.solve_flops;
  if (!slow || !remote || space->shifts.regret < (resonance ? 4 : 1) * plan.factor_flops ||
      space->shifts.count == MOST_POSITION_SHIFTS)
    return PETSC_SUCCESS;
  space->shifts.at[space->shifts.count++] = resonance ? target : cabs(target), space->shifts.regret = 0;
  return PETSC_SUCCESS;
}

/* Where resonances overlap, as in a long chain or a membrane, real shifts must resolve them all to be right
   at a few. So up to `count` of the residuals above `least` get shifts of their own, the worst first. */
static PetscErrorCode AddResonantShifts(Subspace *space, const SmallSystem *data, Dense scores, double least,
                                        int count)
{
  const int most = PetscMin(space->shifts.count + count, MOST_POSITION_SHIFTS);
  Scoped(Dense) open = {0};

  PetscCall(DenseClone(scores, &open));
  while (space->shifts.count < most) {
    const int j = WorstMode(data, open);
    const double complex target = ModalShift(data, j);

    if (!(open.v[j] > least)) break;
    open.v[j] = 0;
    if (IsResonance(target) &&
        ShiftContraction(target, space->shifts.at[NearestShift(space, target)]) > CLOSE_SHIFT)
      space->shifts.at[space->shifts.count++] = target;
  }
  return PETSC_SUCCESS;
}

/* The leading directions of the residuals that a shift serves, each weighted by its score. */
static PetscErrorCode Starts(const Subspace *space, const Residuals *residuals, Dense scores, double least,
                             int shift, Dense *F)
{
  const SmallSystem *data = &residuals->data;
  const MPI_Comm comm = space->G->comm;
  Scoped(Dense) gram = {0}, values = {0}, mix = {0};
  int columns = 0;

  PetscCall(DenseUninitialized(space->basis.rows, residuals->right.cols + residuals->left.cols, F));
  FOR_EACH_MODE (j, data)
    for (int side = 0; side < (residuals->left.cols ? 2 : 1); side++) {
      const Dense copy = DenseColumns(*F, columns, ModalWidth(data, j));
      double size = 0;

      if (!(scores.v[j] > least) || NearestShift(space, ModalShift(data, j)) != shift) continue;
      DenseCopy(DenseColumns(side ? residuals->left : residuals->right, j, copy.cols), copy);
      PetscCall(TallNorm(comm, copy, &size));
      DenseScale(copy, size > 0 ? sqrt(scores.v[j] / least) / size : 0);
      columns += copy.cols;
    }
  F->cols = columns;
  PetscCall(TallInner(comm, *F, *F, &gram));
  CallOnRoot(comm, DenseSVD(gram, NULL, &values, &mix));
  while (mix.cols && !(values.v[mix.cols - 1] > PetscSqr(FAINT_START) * values.v[0])) mix.cols--;
  PetscCall(DenseBroadcast(comm, &mix));
  return DenseMult(*F, mix, F);
}

/* The solutions for the very residuals that a complex shift serves, which put the surrogate right there.
   Their leading real direction would not: springs then takes over 1,000 columns. */
static PetscErrorCode Interpolate(Subspace *space, const Residuals *residuals, Dense scores, double least,
                                  int shift)
{
  const SmallSystem *data = &residuals->data;
  Scoped(Dense) F = {0};

  FOR_EACH_MODE (j, data) {
    if (!(scores.v[j] > least) || NearestShift(space, ModalShift(data, j)) != shift) continue;
    PetscCall(DenseAppend(&F, DenseColumns(residuals->right, j, 2)));
    PetscCall(DenseAppend(&F, DenseColumns(residuals->left, j, 2)));
    DenseScale(DenseColumns(F, F.cols - 1, 1), -1); /* a left solve is the conjugate of a right one */
  }
  if (!F.cols) return PETSC_SUCCESS;
  PetscCall(SecondOrderSolve(space->G->structure, space->shifts.at[shift], F));
  return TallBasisExtend(&space->basis, &F);
}

PetscErrorCode LanczosExpand(Subspace *space, const Residuals *residuals, int order, int wanted)
{
  const SmallSystem *data = &residuals->data;
  const bool checked = !residuals->left.cols;
  const int widest = checked ? PetscMax(CHECKED_BLOCK, 2 * space->G->inputs) : INT_MAX;
  Scoped(Dense) scores = {0}, F = {0};
  bool used[MOST_POSITION_SHIFTS] = {false};
  double worst = 0, price;
  int active = 0;

  (void)order;
  PetscCall(ResidualsScore(space->G->comm, residuals, &scores, &worst));
  const double least = checked ? fmax(MINOR_SCORE * worst, sqrt(RESIDUAL_NEGLIGIBLE))
                               : fmax(FAINT_SCORE * worst, RESIDUAL_NEGLIGIBLE);
  if (worst > least)
    PetscCall(ConsiderShift(space, residuals, ModalShift(data, WorstMode(data, scores)), worst, wanted));
  /* What the columns of a round cost may go to factorizations that save some. That waits for a large basis,
     since the search needs a surrogate that is fair at other shifts too: at half the size, a chain of masses
     ends 14% worse. */
  PetscCall(SubspaceShiftPrice(space, &price));
  const bool large = !checked && SubspaceColumns(space) > LARGE_BASIS;
  const double cost = large ? COLUMN_COST * pow(SubspaceColumns(space), 2) * wanted : 0;
  const int affordable = (int)fmin(cost / price, MOST_POSITION_SHIFTS);
  const double major = fmax(least, MINOR_SCORE * worst);
  PetscCall(AddResonantShifts(space, data, scores, major, affordable));
  if (worst > UNRESOLVED && !checked) wanted *= 2;
  FOR_EACH_MODE (j, data) used[NearestShift(space, ModalShift(data, j))] |= scores.v[j] > least;
  for (int k = 0; k < space->shifts.count; k++) active += used[k];
  for (int k = 0; k < space->shifts.count; k++) {
    if (!used[k]) continue;
    if (affordable && ShiftWidth(space->shifts.at[k]) == 2) {
      PetscCall(Interpolate(space, residuals, scores, major, k));
      continue;
    }
    PetscCall(Starts(space, residuals, scores, least, k, &F));
    F.cols = PetscMin(PetscMin(F.cols, widest),
                      PetscMax(1, wanted / active / LEAST_LANCZOS_STEPS / ShiftWidth(space->shifts.at[k])));
    PetscCall(Steps(space, space->shifts.at[k], PetscMax(1, wanted / active - F.cols / 2), &F));
  }
  return PETSC_SUCCESS;
}
