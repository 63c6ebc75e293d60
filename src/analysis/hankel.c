/* Hankel values and balanced truncation, with the Gramian taken only as deep as each needs. */
#include "analysis/impl.h"

/* The last value that a truncation keeps must be HEADROOM times the remainder, so that it is right to 1%.
   USUAL_DEPTH gives that for errors down to about 1e-6. Values that agree to TIE count as equal. */
static const double HEADROOM = 100, USUAL_DEPTH = 1e-8, TIE = 1e-6;

static PetscErrorCode BalanceToDepth(LQOAnalyzer an, double depth)
{
  const Gramian *P = &an->gramian;

  PetscCall(AnalyzerDeepen(an, depth));
  if (P->whole.norm == 0 || (an->balance.values.rows && an->balance_depth <= depth)) return PETSC_SUCCESS;
  an->balance_depth = P->whole.remainder / P->whole.norm;
  return BalanceCompute(P, &an->balance);
}

/* How many values exceed `level` times the largest, and rounding. */
static int CountAbove(LQOAnalyzer an, double level)
{
  const Dense values = an->balance.values;
  const int most = (int)PetscMin(values.rows, an->admission.G->n);
  int count = 0;

  level = fmax(level, fmax(RANK_TOLERANCE, an->gramian.adi.noise));
  while (count < most && values.v[count] > level * values.v[0]) count++;
  return count;
}

PetscErrorCode LQOAnalyzerComputeHankelValues(LQOAnalyzer an, PetscInt *count, const PetscReal *values[])
{
  PetscFunctionBegin;
  RequireObject(an, LQOANALYZER_CLASSID);
  RequirePointer(count);
  RequirePointer(values);
  PetscCall(BalanceToDepth(an, fmax(an->gramian_tol, RANK_TOLERANCE) / 10));
  *count = CountAbove(an, an->gramian_tol);
  *values = an->balance.values.v;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Balances deep enough for `order`, and lowers that to the number of values above rounding. */
static PetscErrorCode BalanceForOrder(LQOAnalyzer an, int *order)
{
  PetscCall(BalanceToDepth(an, USUAL_DEPTH));
  if (CountAbove(an, HEADROOM * an->balance_depth) < *order)
    PetscCall(BalanceToDepth(an, RANK_TOLERANCE / HEADROOM));
  *order = PetscMin(*order, CountAbove(an, 0));
  RequireInput(
      *order > 0, an->admission.G->comm,
      "The model's outputs do not depend on its inputs, so there is nothing to reduce. Check B, C and M.");
  return PETSC_SUCCESS;
}

PetscErrorCode AnalyzerTruncate(LQOAnalyzer an, int order, SmallSystem *R)
{
  PetscCall(BalanceForOrder(an, &order));
  return BalanceTruncate(&an->gramian, &an->balance, order, R);
}

bool AnalyzerCutsTie(LQOAnalyzer an, int order)
{
  return order < CountAbove(an, 0) &&
         an->balance.values.v[order] > (1 - TIE) * an->balance.values.v[order - 1];
}

PetscErrorCode AnalyzerBalancingBases(LQOAnalyzer an, int order, Dense *V, Dense *W)
{
  PetscCall(BalanceForOrder(an, &order));
  return BalanceBases(&an->gramian, &an->balance, order, V, W);
}
