/* What stands in for the model in other work. Reduced models are fitted to the checked surrogate in a limited
   norm, and else to a balanced truncation, which has far fewer resonances to integrate. */
#include "analysis/impl.h"
#include "irka/tuning.h"

static int EnoughStates(int order)
{
  return 3 * order + SEARCH_SPARE_STATES;
}

/* `right` takes the states of S to those of the surrogate's projection. */
static PetscErrorCode FromSurrogate(Surrogate *surrogate, int order, SmallSystem *S, Dense *right)
{
  const SchurSystem *stable = SurrogateStable(surrogate);
  Scoped(Iterate) truncation = {0};
  Scoped(Dense) left = {0};

  if (!surrogate->norm->limited && stable->S.A.rows > EnoughStates(order))
    PetscCall(SurrogateTruncate(surrogate, EnoughStates(order), &truncation));
  if (!IterateIsStable(&truncation)) {
    PetscCall(DenseClone(stable->right, right));
    return SmallClone(&stable->S, S);
  }
  PetscCall(SmallMove(&truncation.model, S));
  PetscCall(SmallSchurForm(0, S, right, &left));
  return DenseMult(truncation.V, *right, right);
}

PetscErrorCode AnalyzerStandInChecked(LQOAnalyzer an, int order, double depth, SmallSystem *S,
                                      Checked **checked)
{
  PetscCall(AnalyzerAdvanceChecked(an, depth));
  *checked = &an->checked;
  CallOnRoot(an->admission.G->comm, FromSurrogate(CheckedSurrogate(*checked), order, S, &an->stand_in));
  return PETSC_SUCCESS;
}

PetscErrorCode AnalyzerStandIn(LQOAnalyzer an, int order, double depth, SmallSystem *S, double *remainder)
{
  Scoped(Dense) left = {0};
  Checked *checked = NULL;

  *remainder = 0;
  PetscCall(AnalyzerDeepen(an, AnalyzerChecks(an) ? depth : AnalyzerFirstDepth(an)));
  if (AnalyzerChecks(an)) {
    PetscCall(AnalyzerStandInChecked(an, order, depth, S, &checked));
    if (!checked->exhausted) *remainder = CheckedRemainder(checked);
    return PETSC_SUCCESS;
  }
  PetscCall(AnalyzerTruncate(an, EnoughStates(order), S));
  CallOnRoot(an->admission.G->comm, SmallSchurForm(0, S, &an->stand_in, &left));
  return PETSC_SUCCESS;
}

PetscErrorCode AnalyzerLendGramian(LQOAnalyzer an, const Gramian **P, SmallSystem *outputs)
{
  const Admission *admission = &an->admission;
  const bool whole = admission->G == (admission->weights.rows ? &admission->weighted : admission->whole);

  *P = whole && an->revision == admission->revision && an->gramian.usable ? &an->gramian : NULL;
  if (!*P) return PETSC_SUCCESS;
  CallAgreed(admission->G->comm,
             (admission->weights.rows ? SmallClone : SmallView)(&an->gramian.outputs, outputs));
  AdmitUnweight(admission, outputs);
  return PETSC_SUCCESS;
}

PetscErrorCode AnalyzerLift(LQOAnalyzer an, Dense *X)
{
  const MPI_Comm comm = an->admission.G->comm;
  Scoped(Dense) V = {0};

  CallOnRoot(comm, DenseMult(an->stand_in, *X, X));
  if (AnalyzerChecks(an)) return SubspaceLift(&an->checked.space, PLAIN, X);
  PetscCall(DenseBroadcast(comm, X));
  PetscCall(BalanceBases(&an->gramian, &an->balance, X->rows, &V, NULL));
  return DenseMult(V, *X, X);
}
