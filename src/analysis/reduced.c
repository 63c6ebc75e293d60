/* Takes in a reduced model that is to be compared with the analyzer's. */
#include "admit/poles.h"
#include "analysis/impl.h"

/* Of the full model's D: what a file in text may have lost. */
static const double FEEDTHROUGH_SLACK = 1e-12;

static PetscErrorCode RequireSameFeedthrough(const Model *G, const Model *reduced)
{
  Scoped(Dense) difference = {0};

  PetscCall(DenseZeros(G->outputs, G->inputs, &difference));
  if (G->D.rows) DenseAdd(difference, 1, G->D);
  if (reduced->D.rows) DenseAdd(difference, -1, reduced->D);
  RequireInput(DenseNorm(difference) <= FEEDTHROUGH_SLACK * DenseNorm(G->D), G->comm,
               "The reduced model's feedthrough D differs from the full model's, so their difference has no "
               "H2 norm. Give both the same D.");
  return PETSC_SUCCESS;
}

PetscErrorCode AnalyzerGatherReduced(LQOAnalyzer an, LQOSystem rom, SmallSystem *R)
{
  Scoped(Dense) poles = {0};
  const Model *reduced;

  RequireObject(rom, LQOSYSTEM_CLASSID);
  PetscCall(AnalyzerPrepare(an, NULL));
  const Model *G = an->admission.model;
  CallAgreed(G->comm, SystemGetModel(rom, &reduced));
  RequireInput(
      reduced->inputs == G->inputs && reduced->outputs == G->outputs, G->comm,
      "The models do not match: the full one has %d inputs and %d outputs, and the reduced one %d and "
      "%d. Give the model that it was reduced from, with the outputs of any LQOSystemAppendOutput().",
      G->inputs, G->outputs, reduced->inputs, reduced->outputs);
  RequireInput(reduced->n <= MOST_GATHERED_STATES, G->comm,
               "The reduced model has %" PetscInt_FMT
               " states, and may have at most %d. Give the full model first.",
               reduced->n, MOST_GATHERED_STATES);
  PetscCall(RequireSameFeedthrough(G, reduced));
  PetscCall(AdmitStable(&an->admission, SCRUTINY_SCREEN));
  PetscCall(AdmitSmall(reduced, R));
  PetscCall(SmallPoles(G->comm, R, &poles, NULL));
  RequireInput(poles.rows > 0, G->comm, "The reduced model's E is singular. Reduce again, to a lower order.");
  RequireInput(AT(poles, 0, 0) < 0, G->comm,
               "The reduced model is unstable: it has a pole at %s, and so no H2 norm. Reduce again, with "
               "another order or start.",
               NameOfPole(CMPLX(AT(poles, 0, 0), AT(poles, 0, 1))).text);
  return PETSC_SUCCESS;
}
