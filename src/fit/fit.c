#include "fit/fit.h"
#include "fit/descent.h"
#include "fit/tuning.h"
#include "irka/exchange.h"
#include "irka/search.h"
#include "irka/tuning.h"

static const DescentPlan ROUGH = {.gain = ROUGH_GAIN, .steps = ROUGH_DESCENT};
/* A relative error of this size is rounding, and has no shares. */
static const double ROUNDING = 1e-11;

/* Gives whether the start has led to a better model, unless `improved` is NULL. */
static PetscErrorCode Try(Target *target, const SmallSystem *start, Point *best, bool *improved)
{
  Scoped(Point) trial = {.error = INFINITY};

  if (start->A.rows == target->order) PetscCall(Descend(target, start, ROUGH, &trial, NULL));
  if (improved) *improved = trial.error < (1 - 10 * ROUGH_GAIN) * best->error;
  return trial.error < best->error ? PointMove(&trial, best) : PETSC_SUCCESS;
}

/* A slow pole for each input buys the steady state at little cost to the norm. */
static PetscErrorCode AppendSlowPoles(const SmallSystem *S, SmallSystem *modal)
{
  const int m = S->B.cols;
  Scoped(SmallSystem) slow = {0};
  Scoped(Dense) none = {0};
  double slowest = INFINITY;

  for (int i = 0; i < S->A.rows; i++) slowest = fmin(slowest, fabs(AT(S->A, i, i)));
  PetscCall(DenseZeros(S->A.rows, m, &none));
  PetscCall(SmallTransformPorts(S, none, none, &slow));
  PetscCall(DenseIdentity(m, &slow.B));
  PetscCall(DenseIdentity(m, &slow.A));
  DenseScale(slow.A, -slowest);
  return modal->A.rows ? SmallSum(1, modal, 1, &slow, modal) : SmallMove(&slow, modal);
}

static PetscErrorCode TryH2Optima(Target *target, Point *best)
{
  Scoped(Surrogate) plain = {0};

  PetscCall(SurrogateCreate(&NORM_H2, target->S, 0, &plain));
  for (int slow = 0; slow <= (target->steady != NULL); slow++) {
    const int order = target->order - slow * target->S->B.cols;
    Scoped(Candidate) optimum = {0};
    bool found = false;

    if (order > 0 && order <= SurrogateStable(&plain)->S.A.rows)
      PetscCall(Search(&plain, (SearchPlan){order, ROUGH_CHANGE / 10, false}, &optimum, &found));
    if (slow) PetscCall(AppendSlowPoles(target->S, &optimum.it.modal));
    PetscCall(Try(target, &optimum.it.modal, best, NULL));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode TryExchanges(Target *target, Surrogate *surrogate, Point *best)
{
  const double limit = target->work + EXCHANGE_BUDGET;
  Scoped(Iterate) pool = {0};
  Scoped(SmallSystem) start = {0};
  int draws = 0;

  PetscCall(SurrogateTruncate(surrogate, target->order + target->order / 2 + MOST_EXCHANGED, &pool));
  ModalMirror(&pool.modal);
  for (int fruitless = 0;
       IterateOrder(&pool) > target->order && fruitless < FRUITLESS_EXCHANGES && target->work < limit;
       fruitless++) {
    bool improved = false;

    PetscCall(PointComplete(best));
    PetscCall(ExchangeAtRandom(&pool.modal, &best->modal, target->order, &draws, &start));
    PetscCall(Try(target, &start, best, &improved));
    if (improved) fruitless = -1;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode Fit(const SmallSystem *S, FitPlan plan, SmallSystem *modal, FitResult *result)
{
  Scoped(Target) target = {.norm = plan.norm, .S = S, .steady = plan.steady, .order = plan.order};
  Scoped(Surrogate) surrogate = {0};
  Scoped(Iterate) truncation = {0};
  Scoped(Point) best = {.error = INFINITY};

  PetscCall(Try(&target, modal, &best, NULL));
  if (isinf(best.error) || plan.effort == FIT_THOROUGH) {
    PetscCall(SurrogateCreate(plan.norm, S, 0, &surrogate));
    PetscCall(SurrogateTruncate(&surrogate, plan.order, &truncation));
    if (isinf(best.error)) target.order = IterateOrder(&truncation);
    if (target.order) PetscCall(Try(&target, &truncation.modal, &best, NULL));
  }
  *result = (FitResult){INFINITY, target.size, false};
  if (isinf(best.error)) return SmallFree(modal);
  if (plan.effort == FIT_THOROUGH && best.error > ROUNDING) {
    PetscCall(TryH2Optima(&target, &best));
    PetscCall(TryExchanges(&target, &surrogate, &best));
  }
  if (plan.effort != FIT_ROUGH) {
    PetscCall(TargetSample(&target, &best.modal));
    PetscCall(Descend(&target, &best.modal, (DescentPlan){.gain = plan.tolerance / 10, .steps = FINE_DESCENT},
                      &best, &result->converged));
  }
  PetscCall(PointComplete(&best));
  result->error = best.error;
  return SmallMove(&best.modal, modal);
}

PetscErrorCode FitStates(const Norm *norm, const SmallSystem *S, const SmallSystem *modal, Dense *V)
{
  Scoped(SmallSystem) both = {0}, basis = {0};
  Scoped(Dense) Z = {0}, own = {0}, sizes = {0};

  PetscCall(SmallSum(1, S, 1, modal, &both));
  PetscCall(norm->factor(norm, &both, &Z, &basis));
  PetscCall(DenseTranspose(Z, &Z));
  PetscCall(DenseClone(DenseColumns(Z, S->A.rows, modal->A.rows), &own));
  PetscCall(TallColumnNorms(PETSC_COMM_SELF, own, &sizes));
  PetscCall(TallNormalize(PETSC_COMM_SELF, own));
  PetscCall(DenseLeastSquares(own, DenseColumns(Z, 0, S->A.rows), RANK_TOLERANCE, V));
  DenseDivideRows(*V, sizes);
  return DenseTranspose(*V, V);
}

PetscErrorCode FitShortfall(const Norm *norm, const SmallSystem *S, const SmallSystem *modal,
                            double shares[FIT_FAMILIES], double *change)
{
  Scoped(Target) target = {.norm = norm, .S = S, .order = modal->A.rows};
  Scoped(Point) own = {0}, better = {0};

  PetscCall(TargetSample(&target, modal));
  PetscCall(PointAdopt(&target, LEAST_RIDGE, modal, &own));
  PetscCall(PointAdopt(&target, fmax(RIDGE * fmin(own.least, 1), LEAST_RIDGE), modal, &own));
  const double error = hypot(own.error, ROUNDING),
               linear = DenseNorm(DenseColumns(own.offset, 0, S->outputs)) / target.size;
  const double parts[] = {linear,
                          DenseNorm(DenseColumns(own.offset, S->outputs, own.offset.cols - S->outputs)) /
                              sqrt(2) / target.size};
  for (int family = 0; family < FIT_FAMILIES; family++) {
    if (family >= 2)
      PetscCall(Descend(&target, modal, (DescentPlan){ROUGH_GAIN, ROUGH_DESCENT, family == 2, family == 3},
                        &better, NULL));
    shares[family] = own.error < ROUNDING ? 0
                     : family < 2         ? 1 - sqrt(fmax(0, 1 - PetscSqr(parts[family] / error)))
                                          : fmax(0, own.least - better.error) / error;
  }
  return ModalPoleChange(modal, &better.modal, change);
}
