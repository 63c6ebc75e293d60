/* Hankel values and balanced truncation, with the Gramian taken only as deep as each needs. */
#include "analysis/impl.h"

static const double ROUNDING = 1e-13; /* of the largest value */
static const double HEADROOM = 100;   /* of the last value that a truncation keeps, over the remainder */
static const double USUAL_DEPTH = 1e-8;

static PetscErrorCode BalanceToDepth(LQOAnalyzer an, double depth)
{
  Findings *found = &an->found;
  const Gramian *P = &found->gramian;

  PetscCall(AnalyzerDeepen(an, depth));
  if (P->norm == 0 || (found->balance.values.rows && found->balance_depth <= depth)) return PETSC_SUCCESS;
  found->balance_depth = P->remainder / P->norm;
  return BalanceCompute(P, &found->balance);
}

/* How many values exceed `level` times the largest, and rounding. */
static int CountAbove(const Findings *found, double level)
{
  const Dense values = found->balance.values;
  const int most = (int)PetscMin(values.rows, found->G->n);
  int count = 0;

  level = fmax(level, fmax(ROUNDING, found->gramian.adi.noise));
  while (count < most && values.v[count] > level * values.v[0]) count++;
  return count;
}

PetscErrorCode LQOAnalyzerComputeHankelValues(LQOAnalyzer an, PetscInt *count, const PetscReal *values[])
{
  PetscFunctionBegin;
  RequireObject(an, LQOANALYZER_CLASSID);
  RequirePointer(count);
  RequirePointer(values);
  PetscCall(BalanceToDepth(an, fmax(an->gramian_tol, ROUNDING) / 10));
  *count = CountAbove(&an->found, an->gramian_tol);
  *values = an->found.balance.values.v;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Balances deep enough for `order`, and lowers that to the number of values above rounding. */
static PetscErrorCode BalanceForOrder(LQOAnalyzer an, int *order)
{
  const Findings *found = &an->found;

  PetscCall(BalanceToDepth(an, USUAL_DEPTH));
  if (CountAbove(found, HEADROOM * found->balance_depth) < *order)
    PetscCall(BalanceToDepth(an, ROUNDING / HEADROOM));
  *order = PetscMin(*order, CountAbove(found, 0));
  RequireInput(
      *order > 0, found->G->comm,
      "The model's outputs do not depend on its inputs, so there is nothing to reduce. Check B, C and M.");
  return PETSC_SUCCESS;
}

PetscErrorCode AnalyzerTruncate(LQOAnalyzer an, int order, SmallSystem *R)
{
  PetscCall(BalanceForOrder(an, &order));
  return BalanceTruncate(&an->found.gramian, &an->found.balance, order, R);
}

PetscErrorCode AnalyzerBalancingBases(LQOAnalyzer an, int order, Dense *V, Dense *W)
{
  PetscCall(BalanceForOrder(an, &order));
  return BalanceBases(&an->found.gramian, &an->found.balance, order, V, W);
}
