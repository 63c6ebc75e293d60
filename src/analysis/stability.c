/* The public questions about stability and poles. */
#include "analysis/impl.h"

PetscErrorCode LQOAnalyzerComputeStability(LQOAnalyzer an, LQOStability *stability)
{
  PetscFunctionBegin;
  RequireObject(an, LQOANALYZER_CLASSID);
  RequirePointer(stability);
  PetscCall(AnalyzerPrepare(an, NULL));
  PetscCall(AdmitWrap(&an->admission));
  PetscCall(StabilityExamine(&an->admission.stability, SCRUTINY_PROOF));
  *stability = an->admission.stability.result;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LQOAnalyzerComputePoles(LQOAnalyzer an, PetscInt *count, const PetscReal *re[],
                                       const PetscReal *im[])
{
  PetscFunctionBegin;
  RequireObject(an, LQOANALYZER_CLASSID);
  RequirePointer(count);
  PetscCall(AnalyzerPrepare(an, NULL));
  PetscCall(AdmitRegular(&an->admission));
  PetscCall(StabilityComputePoles(&an->admission.stability));
  const Dense poles = an->admission.stability.poles;
  *count = poles.rows;
  if (re) *re = *count ? &AT(poles, 0, 0) : NULL;
  if (im) *im = *count ? &AT(poles, 0, 1) : NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}
