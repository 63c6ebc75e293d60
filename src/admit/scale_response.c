/* Units in which each state is about as well reached by the inputs as it is seen by the outputs. */
#include "admit/scaling.h"
#include "core/hash.h"

/* |x| |w| / sum x_i w_i is the factor by which norms overrate the rounding of a product w'x. The built-in
   models and the published benchmarks stay below this. */
static const double MISMATCH = 1e3;

/* No state may be reached or seen by more than this times the one that matters most. */
static const double LEEWAY = 4;

/* Finer than any part of the response that MISMATCH can depend on. */
static const double SOLVE_TOLERANCE = 1e-8;

/* The sum of the columns of X, with random weights. */
static PetscErrorCode Combine(Dense X, Dense *x)
{
  PetscCall(DenseZeros(X.rows, 1, x));
  for (int j = 0; j < X.cols; j++) DenseAdd(*x, 0.5 + HashUniform(j, 0), DenseColumns(X, j, 1));
  return PETSC_SUCCESS;
}

/* Replaces the column X by two Krylov vectors at the shift 0, since one has no velocities. The second is
   multiplied by `rate`, which gives it the mass of the first. */
static PetscErrorCode Respond(const Dynamics *G, Operand side, Dense *X, double *rate)
{
  Scoped(Dense) next = {0}, lengths = {0};

  PetscCall(DenseMove(X, &next));
  for (int step = 0; step < 2; step++) {
    ShiftTask task = {.shift = 0, .tolerance = SOLVE_TOLERANCE};
    if (step) PetscCall(DynamicsApply(G, TERM_E, side, next, &next));
    *(side == PLAIN ? &task.right : &task.left) = next;
    PetscCall(DynamicsSolve(G, 1, &task));
    PetscCall(DenseAppend(X, next));
  }
  PetscCall(DynamicsApply(G, TERM_E, side, *X, &next));
  PetscCall(TallColumnNorms(G->comm, next, &lengths));
  *rate = lengths.v[1] > 0 ? lengths.v[0] / lengths.v[1] : 0;
  DenseScale(DenseColumns(*X, 1, 1), *rate);
  return PETSC_SUCCESS;
}

/* Up to a factor, estimates of the square roots of the two Gramians' diagonals, as two tall columns. */
static PetscErrorCode ReachAndSight(const Dynamics *G, Dense *sizes, double *slow_rate)
{
  Scoped(Dense) X = {0}, W = {0}, x = {0}, Mx = {0};
  double rate = 0;

  PetscCall(Combine(G->B, &X));
  PetscCall(Respond(G, PLAIN, &X, slow_rate));
  PetscCall(Combine(X, &x));
  PetscCall(Combine(G->Ct, &W));
  for (int k = 0; k < G->outputs; k++) {
    if (!DynamicsHas(G, k)) continue;
    PetscCall(DynamicsApply(G, k, PLAIN, x, &Mx));
    DenseAdd(W, sqrt(*slow_rate) * (0.5 + HashUniform(k, 1)), Mx);
  }
  PetscCall(Respond(G, TRANSPOSED, &W, &rate));
  PetscCall(DenseUninitialized(G->rows, 2, sizes));
  for (int i = 0; i < G->rows; i++)
    AT(*sizes, i, 0) = hypot(AT(X, i, 0), AT(X, i, 1)), AT(*sizes, i, 1) = hypot(AT(W, i, 0), AT(W, i, 1));
  return PETSC_SUCCESS;
}

/* For an M-matrix A, the ratios sqrt(x_i / w_i) make A + A' negative definite. In other models, x_i or w_i
   can vanish by accident, which the balancing then smooths over. A state that lacks either has only one
   limit. */
static PetscErrorCode Rescale(const Model *model, Dense sizes, Dense factors)
{
  Scoped(Dense) limits = {0};
  double largest = 0;

  for (int i = 0; i < model->rows; i++) largest = fmax(largest, sqrt(AT(sizes, i, 0) * AT(sizes, i, 1)));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPI_DOUBLE, MPI_MAX, model->comm));
  PetscCall(DenseUninitialized(model->rows, 2, &limits));
  for (int i = 0; i < model->rows; i++) {
    const double x = AT(sizes, i, 0), w = AT(sizes, i, 1), least = x / (LEEWAY * largest),
                 most = LEEWAY * largest / w;
    const bool matters = sqrt(x * w) > PETSC_MACHINE_EPSILON * largest;
    const double step = matters ? sqrt(x / w) : PetscClipInterval(1, least, most);
    AT(limits, i, 0) = least * AT(factors, i, PLAIN), AT(limits, i, 1) = most * AT(factors, i, PLAIN);
    AT(factors, i, PLAIN) *= step, AT(factors, i, TRANSPOSED) /= step;
  }
  return ScalingBalance(model, limits, factors, NULL);
}

/* A second rank group would be idle meanwhile, and factors what a first basis or a Gramian needs next. */
static PetscErrorCode FactorTogether(const Dynamics *G)
{
  ShiftTask tasks[2] = {0};
  ShiftPlan plan;
  double upper = 0;

  PetscCall(ShiftSolverGetPlan(G->solver, &plan));
  if (plan.groups == 1 || !plan.direct) return PETSC_SUCCESS;
  PetscCall(DynamicsUpperShift(G, &upper));
  tasks[1].shift = upper;
  return DynamicsSolve(G, 2, tasks);
}

/* A model with a pole at 0, or whose solver fails there, keeps the units of its entries. */
PetscErrorCode ScalingFromResponse(const Model *model, const Dynamics *given, bool ahead, Scaling *scaling,
                                   bool *changed)
{
  Scoped(Dense) factors = {0}, sizes = {0}, products = {0};
  Scoped(Dynamics) G = {0};
  Failure failure;

  if (!scaling->factors.cols) return PETSC_SUCCESS;
  PetscCall(DenseClone(scaling->factors, &factors));
  PetscCall(DynamicsScaled(given, &factors, &G));
  CallCaught(&failure, ahead ? FactorTogether(&G) : PETSC_SUCCESS);
  if (FailureIsRecoverable(&failure)) CallCaught(&failure, ReachAndSight(&G, &sizes, &scaling->slow_rate));
  if (!FailureIsRecoverable(&failure)) return FailureRethrow(PETSC_COMM_SELF, &failure);
  if (failure.code) return PETSC_SUCCESS;
  PetscCall(TallNormalize(G.comm, sizes));
  PetscCall(TallInner(G.comm, sizes, sizes, &products));
  const double overlap = AT(products, 0, 1);
  *changed = overlap > 0 && overlap < 1 / MISMATCH;
  return *changed ? Rescale(model, sizes, scaling->factors) : PETSC_SUCCESS;
}
